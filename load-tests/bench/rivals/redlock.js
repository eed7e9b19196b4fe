// The usual way to count in Redis: lock, GET, SET, unlock.
import { createReadStream, openSync, writeSync } from 'node:fs'
import { createInterface } from 'node:readline'
import { Redis } from 'ioredis'
import Redlock from 'redlock'

const [url, input, output, inFlight] = process.argv.slice(2)
const redis = new Redis(url, { protocol: 2, enableAutoPipelining: inFlight > 1 })
// The default of 200 ms between tries would measure little but sleep.
const redlock = new Redlock([redis], { retryCount: 30_000, retryDelay: 2, retryJitter: 1 })
const file = openSync(output, 'w')

async function count(sale) {
  const lock = await redlock.acquire([`lock:${sale.branch}`], 30_000)
  sale.count = Number(await redis.get(sale.branch)) + 1
  await redis.set(sale.branch, sale.count)
  await lock.release()
  writeSync(file, `${JSON.stringify(sale)}\n`)
}

const lastOfKey = new Map()

/** Events of one key queue here, so that a process does not fight itself for the lock. */
async function inTurn(sale) {
  const turn = lastOfKey.get(sale.branch)?.then(() => count(sale)) ?? count(sale)
  lastOfKey.set(sale.branch, turn)
  await turn
  if (lastOfKey.get(sale.branch) === turn) lastOfKey.delete(sale.branch)
}

async function* readSales() {
  for await (const line of createInterface({ input: createReadStream(input) })) yield JSON.parse(line)
}

const sales = readSales()
async function work() {
  for await (const sale of sales) await inTurn(sale)
}
await Promise.all(Array.from({ length: Number(inFlight) }, work))
await redis.quit()
