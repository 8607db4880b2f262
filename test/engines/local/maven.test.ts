import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { type Server, createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { cachePath } from '../../../driver/common/local-folders';
import { fastFileSystemJars } from '../../../driver/engines/local/class-path';
import { type SparkInstall, findSpark } from '../../../driver/engines/local/install/find-spark';
import { fetchJars } from '../../../driver/engines/local/install/maven';
import { readMavenSettings } from '../../../driver/engines/local/install/maven-settings';
import { put, recording, useSandbox } from './support';

const sandbox = useSandbox();
const JAR = 'org/example/tiny/1.0/tiny-1.0.jar';
let install: SparkInstall;
let server: Server;
let base: string;
let requests: string[];

beforeAll(async () => {
  install = await findSpark(recording().context);
  server = createServer(({ url = '', headers }, reply) => {
    requests.push(url);
    if (url.startsWith('/private') && headers.authorization !== `Basic ${btoa('me:p&ss word')}`) {
      return void reply.writeHead(401, { 'www-authenticate': 'Basic realm="Our jars"' }).end();
    }
    if (url.endsWith(JAR)) return void reply.end(url.startsWith('/damaged') ? 'damaged' : 'classes');
    if (url.endsWith(`${JAR}.sha1`)) return void reply.end(createHash('sha1').update('classes').digest('hex'));
    reply.writeHead(404).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  base = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
afterAll(() => void server.close().closeAllConnections());

beforeEach(() => {
  requests = [];
  for (const name of Object.keys(process.env)) if (/_proxy$|^DEFAULT_ARTIFACT/i.test(name)) delete process.env[name];
  Object.assign(process.env, { HOME: sandbox.folder, XDG_CACHE_HOME: join(sandbox.folder, 'cache é') });
});

const settings = (xml: string) => put(join(sandbox.folder, '.m2', 'settings.xml'), `<settings>${xml}</settings>`);
const mirror = (id: string, of: string) =>
  `<mirror><id>${id}</id><url>${base}/${id}</url><mirrorOf>${of}</mirrorOf></mirror>`;
const fetchTiny = async (spark = {}) =>
  (await fetchJars('org.example:tiny:1.0', recording().context, { install, spark })).map((jar) =>
    readFileSync(jar, 'utf8'),
  );

test("fetches through Maven's mirror with its password, once", async () => {
  process.env.MIRROR_PASSWORD = 'p&ss word';
  settings(`<mirrors>${mirror('other', '*,!central')}${mirror('private', 'external:*')}</mirrors>
    <servers><server><id>private</id><username>me</username><password>\${env.MIRROR_PASSWORD}</password></server></servers>`);
  expect(await fetchTiny()).toEqual(['classes']);
  expect(requests).toContain(`/private/${JAR}.sha1`);
  requests = [];
  expect(await fetchTiny()).toEqual(['classes']);
  expect(requests).toEqual([]);
});

test('keeps no jar whose checksum is wrong', async () => {
  process.env.DEFAULT_ARTIFACT_REPOSITORY = `${base}/damaged`;
  await expect(fetchTiny()).rejects.toMatchObject({
    code: 'download-failed',
    message: expect.stringMatching(/invalid sha1/),
  });
  expect(readdirSync(cachePath('jars'))).toEqual([]);
});

test('tries spark.jars.repositories first', async () => {
  process.env.DEFAULT_ARTIFACT_REPOSITORY = `${base}/damaged`;
  expect(await fetchTiny({ 'spark.jars.repositories': `${base}/extra` })).toEqual(['classes']);
});

test('uses spark.jars.ivySettings', async () => {
  const path = put(
    join(sandbox.folder, 'ivy.xml'),
    `<ivysettings><settings defaultResolver="a"/><resolvers><ibiblio name="a" m2compatible="true" root="${base}/ivy"/></resolvers></ivysettings>`,
  );
  expect(await fetchTiny({ 'spark.jars.ivySettings': path })).toEqual(['classes']);
  expect(requests).toContain(`/ivy/${JAR}`);
});

test("goes through Maven's proxy", async () => {
  settings(
    `<mirrors>${mirror('far', '*')}</mirrors><proxies><proxy><host>127.0.0.1</host><port>${new URL(base).port}</port></proxy></proxies>`,
  );
  // Java goes straight to loopback addresses unless this is empty.
  process.env.JAVA_TOOL_OPTIONS = '-Dhttp.nonProxyHosts=';
  expect(await fetchTiny()).toEqual(['classes']);
  expect(requests).toContain(`${base}/far/${JAR}`);
});

test('reads a proxy from the environment', async () => {
  Object.assign(process.env, { HTTPS_PROXY: 'http://me:a%40b@127.0.0.1:3128', NO_PROXY: '.corp.test' });
  expect((await readMavenSettings({})).proxy).toMatchObject({
    'https.proxyPort': '3128',
    'http.proxyPassword': 'a@b',
    'http.nonProxyHosts': 'corp.test|*.corp.test',
  });
  process.env.HTTPS_PROXY = 'http://me:100%sure@127.0.0.1:3128';
  expect((await readMavenSettings({})).proxy).toMatchObject({ 'http.proxyPassword': '100%sure' });
});

test('names a damaged settings file', async () => {
  settings('<mirrors>');
  await expect(readMavenSettings({})).rejects.toMatchObject({
    code: 'bad-maven-settings',
    message: expect.stringMatching(/settings\.xml cannot be read/),
  });
});

test('does without the faster file system, and does not ask again at every run', async () => {
  process.env.DEFAULT_ARTIFACT_REPOSITORY = `${base}/empty`;
  const { context, said } = recording();
  expect(await fastFileSystemJars(install, {}, context)).toEqual([]);
  expect(said()).toContain('more slowly');
  requests = [];
  expect(await fastFileSystemJars(install, {}, context)).toEqual([]);
  expect(requests).toEqual([]);
});
