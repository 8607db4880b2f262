import { once } from 'node:events';
import { type IncomingMessage, type ServerResponse, createServer, request } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { isNativeError } from 'node:util/types';

// In Jest's sandbox a socket's error is no `Error`, and the SDK would replace it with one that has no code.
Object.defineProperty(Error, Symbol.hasInstance, {
  value(value: unknown) {
    return Function.prototype[Symbol.hasInstance].call(this, value) || (this === Error && isNativeError(value));
  },
});

export interface Intercepted {
  /** Such as `PUT /bucket/key`. */
  readonly line: string;
  readonly headers: IncomingMessage['headers'];
  readonly body: Buffer;
}

/** `lose-reply` lets the request take effect first. Nothing passes it on untouched. */
export type Verdict = 'lose-request' | 'lose-reply' | { status: number; body: string } | undefined;

export const s3Error = (status: number, code: string, message = code) => ({
  status,
  body: `<Error><Code>${code}</Code><Message>${message}</Message></Error>`,
});

/** Stands in front of a test's own server, and spoils or holds back the requests that the test picks. */
export async function startFaultyProxy(target: string) {
  const server = createServer((incoming, response) => void relay(incoming, response).catch(() => response.destroy()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxy = {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    onRequest: undefined as ((request: Intercepted) => Verdict | Promise<Verdict>) | undefined,
    stop: () => server.close().closeAllConnections(),
  };

  async function relay(incoming: IncomingMessage, response: ServerResponse) {
    const { method, url: path } = incoming;
    const body = await buffer(incoming);
    const verdict = await proxy.onRequest?.({ line: `${method} ${path}`, headers: incoming.headers, body });
    if (verdict === 'lose-request') return response.destroy();
    if (typeof verdict === 'object') return response.writeHead(verdict.status).end(verdict.body);
    const headers = { ...incoming.headers, 'content-length': body.length };
    delete headers.expect;
    delete headers['transfer-encoding'];
    const [reply] = await once(request(target, { path, method, headers, agent: false }).end(body), 'response');
    const answer = await buffer(reply);
    return verdict ? response.destroy() : response.writeHead(reply.statusCode, reply.headers).end(answer);
  }
  return proxy;
}
