import type { ClientRequest } from 'node:http';
import { Agent } from 'node:https';
import type { Socket } from 'node:net';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { EtlError, usageError } from '../errors.ts';

/** As the SDK's own agent. */
const POOL = { keepAlive: true, maxSockets: 50 };

type Target = Parameters<HttpsProxyAgent<string>['connect']>[1];

/** Tunnels through the proxy of HTTPS_PROXY, except to the hosts and domains of NO_PROXY. */
export class ProxyAgent extends HttpsProxyAgent<string> {
  private readonly direct = new Agent(POOL);
  private readonly exceptions: string[];

  constructor(proxy: string, noProxy: string) {
    super(proxyUrl(proxy), POOL);
    this.exceptions = (noProxy.toLowerCase().match(/[^\s,]+/g) ?? []).map((entry) => entry.replace(/^\*?\./, ''));
  }

  override async connect(request: ClientRequest, target: Target): Promise<Socket> {
    const names = [`.${target.host}`, `.${target.host}:${target.port}`];
    if (this.exceptions.some((entry) => entry === '*' || names.some((name) => name.endsWith(`.${entry}`))))
      // The base class hands the request on to an agent that is returned here, though its types say a socket.
      return this.direct as unknown as Socket;
    let status = 0;
    request.once('proxyConnect', (reply: { statusCode: number }) => (status = reply.statusCode));
    const socket = await super.connect(request, target);
    if (status < 400 || status >= 500) return socket;
    // Passed on, the proxy's refusal would read as AWS's.
    throw new EtlError('aws-unreachable', `The proxy refused to connect to ${target.host}, with HTTP ${status}.`, {
      hint: 'Check HTTPS_PROXY and the login in it, or add the host to NO_PROXY.',
      kind: 'detached',
    });
  }
}

// The error leaves the text out, since it can hold a password.
function proxyUrl(text: string): URL {
  const address = text.includes('://') ? text : `http://${text}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw usageError('bad-setting', 'HTTPS_PROXY is not the address of an HTTP proxy.', 'Write it as http://host:port.');
}
