// The file of transfers that every worker has as an input.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createTransfers, withOwnPayer } from './transfers.js'

/** Some ten batches, so that each of three readers has a part. */
const LINES = 20_000

export function writeBacklog(folder, seed) {
  const transfer = createTransfers(seed, 'file')
  const transfers = [...Array.from({ length: LINES - 1 }, () => transfer(0)), withOwnPayer(transfer(0))]
  const [path, lines] = [join(folder, 'backlog.jsonl'), transfers.map((each) => JSON.stringify(each))]
  writeFileSync(path, `${lines.join('\n')}\n`)
  return { path, lines, lastAccount: transfers.at(-1).from }
}
