import type { Browser, LaunchOptions } from 'playwright-core';
import { describeWith, findProgram } from './programs.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const executablePath = findProgram(...NAMES);

export const describeInBrowser = describeWith('Chromium', executablePath);

export async function launchChromium(options: LaunchOptions = {}): Promise<Browser> {
  const { chromium } = await import('playwright-core');
  return chromium.launch(withDefaults(options));
}

/** A temporary profile that is not incognito, for what Chromium offers only there. */
export async function launchProfile() {
  const { chromium } = await import('playwright-core');
  return chromium.launchPersistentContext('', withDefaults({}));
}

function withDefaults(options: LaunchOptions): LaunchOptions {
  if (!executablePath) throw new Error(`No browser on PATH (looked for ${NAMES.join(', ')}).`);
  const args = ['--disable-background-networking', '--disable-gpu', ...(options.args ?? [])];
  return { ...options, executablePath, args };
}
