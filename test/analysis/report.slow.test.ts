import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Browser, type BrowserContextOptions, type Page, chromium } from 'playwright-core';
import { reportCommand } from '../../driver/cli/commands/report';
import { temporaryFolders, writeFiles } from '../support/files';
import { invoke } from './small-lake';
import { HOSTILE, writeRunRecord, writeStarLake } from './star-lake';

const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
const PHONE = { viewport: { width: 360, height: 740 } };

const scratch = temporaryFolders();
const files = { packaged: join(scratch(), 'report.html'), hostile: join(scratch(), 'report.html') };
let browser: Browser;

function findChromium() {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const candidates = ['chromium', 'chromium-browser'].flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env.EMR_ETL_TEST_CHROMIUM ?? candidates.find((candidate) => existsSync(candidate));
  if (!path) throw new Error('Put chromium on PATH, or name it in EMR_ETL_TEST_CHROMIUM.');
  return path;
}

function hostileQuery(type) {
  const [yaml, sql] = [JSON.stringify(HOSTILE), `"${HOSTILE.replaceAll('"', '""')}"`];
  return `/* ---\ntitle: ${yaml}\ndescription: ${yaml}\nchart: { type: ${type}, label: title, value: ${yaml} }\n--- */
    select title, 1 as ${sql} from songs union all select repeat('W', 500), 2 union all select repeat('東', 90), 3
    union all select repeat('UNITED KINGDOM ', 9), 4 union all select repeat('МОЩНЫЙ ШУМ ', 9), 5 union all select repeat('1000000', 20), 6`;
}

async function open(file, options: BrowserContextOptions = {}) {
  const page = await browser.newPage({ offline: true, ...options });
  const happened: string[] = [];
  page.on('request', (request) => request.isNavigationRequest() || happened.push(request.url()));
  page.on('console', (message) => happened.push(message.text()));
  page.on('pageerror', (error) => happened.push(error.message));
  await page.goto(pathToFileURL(file).href);
  return { page, happened };
}

/** The relative luminance of a colour property, for each element that matches. */
async function luminances(page: Page, selector, property) {
  const colours: string[] = await page.evaluate(
    `[...document.querySelectorAll('${selector}')].map((element) => getComputedStyle(element).${property})`,
  );
  return colours.map((colour) => {
    const [red = NaN, green = NaN, blue = NaN] = colour.match(/\d+/g)?.map((part) => (Number(part) / 255) ** 2.2) ?? [];
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  });
}

beforeAll(async () => {
  const output = await writeStarLake(join(scratch(), '<img src=x>'));
  writeRunRecord(output);
  const queries = ['bar', 'column', 'line', 'pie'].map((type) => [`queries/${type}.sql`, hostileQuery(type)]);
  const pipeline = writeFiles(scratch(), {
    ...Object.fromEntries(queries),
    'queries/"><img src=x>.sql': 'select "<img src=x>" from songs',
  });
  await invoke(reportCommand, { file: files.packaged }, { output });
  await invoke(reportCommand, { file: files.hostile }, { output, pipeline });
  browser = await chromium.launch({ executablePath: findChromium(), args: QUIET });
});
afterAll(() => browser.close());

test('it draws every chart offline and without scripts, with the figures a click away', async () => {
  const { page, happened } = await open(files.packaged, { javaScriptEnabled: false });
  expect(await page.locator('article .chart svg:visible').count()).toBe(6);
  expect(await page.locator('#run svg:visible, #models svg:visible').count()).toBe(2);
  const card = page.locator('#query-top_songs');
  expect(await card.locator('table').isVisible()).toBe(false);
  await card.locator('summary').click();
  expect(await card.locator('tbody tr').first().locator('td:visible').allTextContents()).toEqual(['Rain', 'Oak', '3']);
  expect(happened).toEqual([]);
});

test('bars are as long as their values', async () => {
  const { page } = await open(files.packaged);
  const bars = await page.locator('#query-top_artists rect[fill*="series"]').all();
  const [three = NaN, two = NaN] = await Promise.all(bars.map(async (bar) => (await bar.boundingBox())?.width));
  expect(three / two).toBeCloseTo(1.5);
});

test('hostile text stays text, even without the content security policy', async () => {
  const { page, happened } = await open(files.hostile, { bypassCSP: true });
  expect(await page.locator('img, script, [onerror]').count()).toBe(0);
  expect(await page.locator('article:has(svg) h3').allTextContents()).toEqual(Array(4).fill(HOSTILE));
  expect(await page.locator('#query-bar svg text').allTextContents()).toContainEqual(
    expect.stringContaining('</script></text><img src=x'),
  );
  expect(await page.locator('#query-bar td').allTextContents()).toContain(HOSTILE);
  expect(await page.locator('#rejects').textContent()).toContain(HOSTILE);
  expect(happened).toEqual([]);
});

test.each(['packaged', 'hostile'])('the %s page fits a phone, with legible charts', async (name) => {
  const { page } = await open(files[name], PHONE);
  for (const summary of await page.locator('summary').all()) await summary.click();
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(PHONE.viewport.width);
  const boxes: { height: number; left: number; right: number }[] = await page.evaluate(
    `[...document.querySelectorAll('.chart text')].map((text) => text.getBoundingClientRect().toJSON())`,
  );
  expect(boxes.length).toBeGreaterThan(10);
  expect(boxes.filter((box) => box.height < 11 || box.left < 0 || box.right > PHONE.viewport.width)).toEqual([]);
});

test.each(['light', 'dark'] as const)('text and charts stand out in %s mode', async (colorScheme) => {
  const { page } = await open(files.packaged, { colorScheme });
  const [card = NaN] = await luminances(page, '.card', 'backgroundColor');
  expect(card < 0.1).toBe(colorScheme === 'dark');
  const leastContrast = (values: number[]) =>
    values.length && Math.min(...values.map((ink) => (Math.max(ink, card) + 0.05) / (Math.min(ink, card) + 0.05)));
  expect(leastContrast(await luminances(page, 'h3, p, td, th, dd', 'color'))).toBeGreaterThan(4.5);
  expect(leastContrast(await luminances(page, 'svg text', 'fill'))).toBeGreaterThan(4.5);
  expect(leastContrast(await luminances(page, '[fill*=series]', 'fill'))).toBeGreaterThan(3);
});
