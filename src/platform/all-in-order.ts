/** Unlike `Promise.all`, it lets both finish, and the first one's failure outranks the second's. */
export async function allInOrder<A, B>(first: Promise<A>, second: Promise<B>): Promise<[A, B]> {
  await Promise.allSettled([first, second]);
  return [await first, await second];
}
