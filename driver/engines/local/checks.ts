import { type Check, type Finding, failed, ok, warning } from '../../account/checks/check.ts';
import { type LocalTool, inspectLocalTools } from './install/find-spark.ts';

export async function checkLocalTools(areNeeded: boolean): Promise<Check[]> {
  const { java, python, spark } = await inspectLocalTools();
  const lacking = areNeeded ? failed : warning;
  const hint = 'Only `run` needs it. Install Python 3 with pip, and it fetches Java and Spark by itself.';
  const absent = python ? ok('not found; the first `run` installs it') : lacking('Not found.', hint);
  const show = (tool: LocalTool | undefined): Finding | undefined => tool && ok(`${tool.version} (${tool.path})`);
  return [
    { name: 'java', ...(show(java) ?? absent) },
    { name: 'python', ...(show(python) ?? absent) },
    { name: 'spark', ...(show(spark) ?? absent) },
  ];
}
