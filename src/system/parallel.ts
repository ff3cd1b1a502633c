/** Does every item, a few at a time. If any failed, it throws the first error once all have ended. */
export async function eachInParallel<T>(
  items: Iterable<T>,
  action: (item: T) => Promise<void>,
  atOnce = 8,
): Promise<void> {
  const queue = [...items].values();
  const errors: unknown[] = [];
  const work = async (): Promise<void> => {
    for (const item of queue) await action(item).catch((error: unknown) => errors.push(error));
  };
  await Promise.all(Array.from({ length: atOnce }, work));
  if (errors.length > 0) throw errors[0];
}
