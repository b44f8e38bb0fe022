import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import type { Visitor } from './visitor.js';

export { describeInBrowser, launchChromium } from './chromium.js';

export const DESKTOP = { width: 1200, height: 900 };
export const PHONE = { width: 360, height: 740 };

export type Tab = Page & { problems: string[] };

/**
 * A tab in a browser profile of its own, signed in if the visitor is. It takes paths as URLs.
 * `problems` collects script errors and whatever the content security policy blocked.
 */
export async function openTab(
  browser: Browser,
  { origin, cookie }: Pick<Visitor, 'origin' | 'cookie'>,
  options: BrowserContextOptions = {},
): Promise<Tab> {
  const context = await browser.newContext({
    baseURL: origin,
    viewport: DESKTOP,
    locale: 'en-GB',
    ...options,
  });
  const [, name, value] = /^([^=]+)=(.*)$/.exec(cookie) ?? [];
  if (name) await context.addCookies([{ name, value, url: origin, httpOnly: true }]);
  context.setDefaultTimeout(45_000);
  const page = await context.newPage();
  const problems: string[] = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => {
    if (message.text().includes('Content Security Policy')) problems.push(message.text());
  });
  return Object.assign(page, { problems });
}

/** What axe finds serious or critical on the page as it is now. The tab must have script on. */
export async function axeViolations(page: Page): Promise<string[]> {
  // Evaluated, because the content security policy would block a script tag.
  const axe = createRequire(import.meta.url).resolve('axe-core/axe.min.js');
  if (!(await page.evaluate('"axe" in window'))) {
    const source = readFileSync(axe, 'utf8');
    await page.evaluate(source);
    // Sending it again for each of the tab's later pages would cost more than running it.
    await page.addInitScript(source);
  }
  return page.evaluate(`
    axe.run({ resultTypes: ['violations'], preload: false }).then(({ violations }) => violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .flatMap(({ id, help, nodes }) => nodes.map(({ html }) => id + ': ' + help + ': ' + html)))`);
}

/** Runs axe at desktop width in light and at phone width in dark, and looks for sideways scrolling. */
export async function pageFaults(page: Page): Promise<string[]> {
  const faults: string[] = [];
  for (const [viewport, colorScheme] of [
    [PHONE, 'dark'],
    [DESKTOP, 'light'],
  ] as const) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    const found = await axeViolations(page);
    const width = await page.evaluate<number>('document.documentElement.scrollWidth');
    if (width > viewport.width) found.push(`The page is ${width} px wide`);
    faults.push(...found.map((it) => `${page.url()} (${viewport.width} px, ${colorScheme}) ${it}`));
  }
  return faults;
}
