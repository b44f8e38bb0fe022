import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';

const MS_PER_TICK = 10;
const PARTS = {
  server: /main\.js\0serve/,
  parsers: /workers\/main\.js/,
  Postgres: /^postgres|bin\/postgres/,
  vendor: /vendor-process/,
  load: /./,
};

/** The CPU time of a process and of all below it. One that has just ended is left out. */
async function timesBelow(pid: string): Promise<{ pid: string; part: string; ms: number }[]> {
  const read = (name: string) => readFile(`/proc/${pid}/${name}`, 'utf8').catch(() => '');
  const [stat, command, children] = await Promise.all(
    ['stat', 'cmdline', `task/${pid}/children`].map(read),
  );
  const part = Object.keys(PARTS).find((name) => PARTS[name].test(command));
  if (!stat || !part) return [];
  const [user, system] = stat.split(') ')[1].split(' ').slice(11).map(Number);
  const below = await Promise.all(children.split(' ').filter(Boolean).map(timesBelow));
  return [{ pid, part, ms: (user + system) * MS_PER_TICK }, ...below.flat()];
}

/** Returns a function that tells how many ms each part of the bench has used since. Linux only. */
export async function watchCpu() {
  const read = async () => (existsSync('/proc/self') ? timesBelow(String(process.pid)) : []);
  const before = new Map((await read()).map(({ pid, ms }) => [pid, ms]));
  return async () => {
    const used: Record<string, number> = {};
    for (const { pid, part, ms } of await read())
      used[part] = (used[part] ?? 0) + ms - (before.get(pid) ?? 0);
    return used;
  };
}
