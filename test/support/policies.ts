import type { OneTask } from './models.ts'

/** Counts the events of each key, and answers each with its count. */
export function counter({ locks = false } = {}): OneTask {
  return {
    in: { key: 'String', n: 'Integer' },
    out: { key: 'String', n: 'Integer', count: 'Long' },
    albums: { Counts: 'Long' },
    logic: `
      var counts = executor.getContextAlbum("Counts"), key = executor.inFields.get("key");
      ${locks ? 'counts.lockForWriting(key);' : ''}
      counts.put(key, counts.getOrDefault(key, 0) + 1);
      executor.outFields.put("count", counts.get(key));
      ${locks ? 'counts.unlockForWriting(key);' : ''}
      true;`,
  }
}

/** Keeps no context. Doubles `n`, unless `key` names a way to go wrong. */
export const doubler: OneTask = {
  in: { key: 'String', n: 'Integer' },
  out: { key: 'String', n: 'Integer' },
  logic: `var key = executor.inFields.get("key");
    if (key == "throw") throw new Error("no good");
    if (key == "loop") while (true) {}
    if (key == "hog") for (var all = []; ; ) all.push(new Array(100000).fill(all.length));
    if (key == "huge") executor.outFields.put("key", "x".repeat(2000000));
    executor.outFields.put("n", executor.inFields.get("n") * 2);
    true;`,
}

export const range = (length: number) => Array.from({ length }, (_, index) => index)
