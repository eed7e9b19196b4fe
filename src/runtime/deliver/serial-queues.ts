/**
 * Returns a function that adds an item to its key's queue. Each queue is worked through in order, beside the others,
 * and is forgotten when it is empty. `work` takes as many items off the front as it can handle at once.
 */
export function serialQueues<T>(
  work: (queue: T[], key: string) => Promise<void>,
  fail: (error: unknown) => void,
): (key: string, item: T) => void {
  const queues = new Map<string, T[]>()
  async function drain(key: string, queue: T[]): Promise<void> {
    queues.set(key, queue)
    // What is added in the same turn can then be handled together.
    await undefined
    while (queue.length > 0) await work(queue, key)
    queues.delete(key)
  }
  return (key, item) => void (queues.get(key)?.push(item) ?? drain(key, [item]).catch(fail))
}
