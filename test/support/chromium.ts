import type { Browser, LaunchOptions } from 'playwright-core';
import { describeWith, findProgram } from './programs.js';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const executablePath = findProgram(...NAMES);

export const describeInBrowser = describeWith('Chromium', executablePath);

export async function launchChromium(options: LaunchOptions = {}): Promise<Browser> {
  if (!executablePath) throw new Error(`No browser on PATH (looked for ${NAMES.join(', ')}).`);
  const { chromium } = await import('playwright-core');
  const args = ['--disable-background-networking', '--disable-gpu', ...(options.args ?? [])];
  return chromium.launch({ ...options, executablePath, args });
}
