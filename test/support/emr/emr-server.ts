import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { ConnectionLost, EmrError } from './emr-errors';
import type { EmrModel } from './emr-model';
import { listen } from './listen';
import { type Action, QUOTAS } from './rate-limits';

/** Serves the model on a loopback port, in EMR's wire protocol. */
export function serveEmr(model: EmrModel) {
  return listen((request, response) => void answer(model, request, response));
}

async function answer(model: EmrModel, request: IncomingMessage, response: ServerResponse) {
  const reply = (status: number, body: object) =>
    response.writeHead(status, { 'content-type': 'application/x-amz-json-1.1' }).end(JSON.stringify(body, toWire));
  try {
    const action = /^ElasticMapReduce\.([A-Z]\w+)$/.exec(String(request.headers['x-amz-target']))?.[1] ?? '';
    if (request.method !== 'POST' || !Object.hasOwn(QUOTAS, action))
      throw new EmrError('UnknownOperationException', `The test EMR has no action "${action}".`);
    if (!request.headers.authorization)
      throw new EmrError('MissingAuthenticationTokenException', 'Missing Authentication Token');
    reply(200, await model.call(action as Action, JSON.parse(await text(request), fromWire)));
  } catch (error) {
    if (error instanceof ConnectionLost) request.socket.destroy();
    else if (error instanceof EmrError)
      reply(error.$metadata.httpStatusCode, { __type: error.name, message: error.message });
    // Not a 500, which the driver would retry for minutes while the test's own bug stayed hidden.
    else reply(400, { __type: 'TestEmrBug', message: String((error as Error).stack) });
  }
}

// Times travel as seconds since 1970.
function toWire(key: string, value: unknown) {
  return key.endsWith('DateTime') && typeof value === 'string' ? Date.parse(value) / 1000 : value;
}

function fromWire(key: string, value: unknown) {
  return key === 'CreatedAfter' ? new Date(Number(value) * 1000) : value;
}
