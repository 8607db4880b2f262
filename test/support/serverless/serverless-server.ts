import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { ConnectionLost, EmrError } from '../emr/emr-errors';
import { listen } from '../emr/listen';
import type { Action } from './limits';
import type { ServerlessModel } from './serverless-model';

const ROUTES: Record<string, Action> = {
  'POST /applications': 'CreateApplication',
  'GET /applications': 'ListApplications',
  'GET /applications/ID': 'GetApplication',
  'DELETE /applications/ID': 'DeleteApplication',
  'POST /applications/ID/stop': 'StopApplication',
  'POST /applications/ID/jobruns': 'StartJobRun',
  'GET /applications/ID/jobruns': 'ListJobRuns',
  'GET /applications/ID/jobruns/ID': 'GetJobRun',
  'DELETE /applications/ID/jobruns/ID': 'CancelJobRun',
};

/** Serves the model on a loopback port, in the wire protocol of EMR Serverless. */
export function serveServerless(model: ServerlessModel) {
  return listen((request, response) => void answer(model, request, response));
}

async function answer(model: ServerlessModel, request: IncomingMessage, response: ServerResponse) {
  const reply = (status: number, body: object, type?: string) =>
    response
      .writeHead(status, { 'content-type': 'application/json', ...(type && { 'x-amzn-errortype': type }) })
      .end(JSON.stringify(body, toWire));
  try {
    const { pathname, searchParams } = new URL(request.url ?? '', 'http://127.0.0.1');
    const [, , applicationId, , jobRunId] = pathname.split('/');
    const action = ROUTES[`${request.method} ${pathname.replace(/(applications|jobruns)\/[0-9a-z]+/g, '$1/ID')}`];
    if (!action)
      throw new EmrError('UnknownOperationException', `The test Serverless has no ${request.method} ${pathname}.`, 404);
    if (!request.headers.authorization)
      throw new EmrError('MissingAuthenticationTokenException', 'Missing Authentication Token', 403);
    const body = JSON.parse((await text(request)) || '{}');
    reply(200, await model.call(action, { ...fromQuery(searchParams), ...body, applicationId, jobRunId }));
  } catch (error) {
    if (error instanceof ConnectionLost) request.socket.destroy();
    else if (error instanceof EmrError) reply(error.$metadata.httpStatusCode, { message: error.message }, error.name);
    // Not a 500, which the driver would retry for minutes while the test's own bug stayed hidden.
    else reply(400, { message: String((error as Error).stack) }, 'TestServerlessBug');
  }
}

// In a body, times travel as seconds since 1970.
function toWire(key: string, value: unknown) {
  return key.endsWith('At') && typeof value === 'string' ? Date.parse(value) / 1000 : value;
}

function fromQuery(query: URLSearchParams) {
  const [most, after] = [query.get('maxResults'), query.get('createdAtAfter')];
  return {
    nextToken: query.get('nextToken') ?? undefined,
    maxResults: most ? Number(most) : undefined,
    states: query.has('states') ? query.getAll('states') : undefined,
    createdAtAfter: after ? new Date(after) : undefined,
  };
}
