/** The line that starts an agent in a POSIX shell. With no printer named, it discovers them. */
export function runCommandFor(portalUrl: string, token: string, printers: string[]): string {
  const found = printers.length > 0 ? printers.flatMap((it) => ['--printer', it]) : ['--discover'];
  const words = ['platen', 'agent', 'run', '--portal', portalUrl, ...found];
  return `PLATEN_AGENT_TOKEN=${token} ${words.map(quoted).join(' ')}`;
}

function quoted(word: string): string {
  return /^[\w./:-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}
