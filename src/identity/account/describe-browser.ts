// In order: each one's User-Agent also names those after it.
const BROWSERS = {
  Edge: /Edg/,
  Firefox: /Firefox|FxiOS/,
  Chrome: /Chrome|CriOS/,
  Safari: /Safari/,
};
const SYSTEMS = {
  Windows: /Windows/,
  iOS: /iPhone|iPad/,
  macOS: /Mac OS/,
  Android: /Android/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

const firstIn = (userAgent: string, names: Record<string, RegExp>) =>
  Object.entries(names).find(([, pattern]) => pattern.test(userAgent))?.[0];

export const systemOf = (userAgent: string) => firstIn(userAgent, SYSTEMS);

/** Enough for members to tell their own browsers apart. The header is only a claim. */
export function describeBrowser(userAgent: string): string {
  const system = systemOf(userAgent);
  return `${firstIn(userAgent, BROWSERS) ?? 'Unknown browser'}${system ? ` on ${system}` : ''}`;
}
