// Sends the seed's transfers. Any partition may name any account, so all lanes contend.
import { setTimeout as sleep } from 'node:timers/promises'
import { createRandom } from './random.js'

export const PARTITIONS = 6
const ACCOUNTS = 300
const LARGEST_AMOUNT = 500
const BURST_EVERY_MS = 400
/** The events that were asked for last about as long as the faults do on an idle machine. */
const BURSTS = 90
/** Per partition. Smaller batches would seldom conflict, and faults wait for locks. */
const SMALLEST_BURST = 40

export class Feeder {
  /** By partition. */
  sent = new Array(PARTITIONS).fill(0)
  #total = 0
  #client
  #random

  constructor(client, seed) {
    this.#client = client
    this.#random = createRandom(seed, 'transfers')
  }

  /** Returns how many there are now. */
  addPartitions(count) {
    return this.sent.push(...new Array(count).fill(0))
  }

  /** Sends at least so many events, and keeps some flowing until the faults are over. */
  async feed(events, faults) {
    let over = false
    const feeding = async () => {
      while (!over) {
        await this.#burst(this.#total < events ? events / BURSTS : 0)
        await sleep(BURST_EVERY_MS)
      }
    }
    await Promise.all([
      feeding(),
      faults.finally(() => {
        over = true
      }),
    ])
    // This also shows that every lane still works.
    await this.#burst(events - this.#total)
  }

  #burst(events) {
    const length = this.sent.length * Math.max(Math.ceil(events / this.sent.length), SMALLEST_BURST)
    return this.#client.send(Array.from({ length }, () => this.#next()))
  }

  #next() {
    const { below } = this.#random
    const n = this.#total++
    const partition = n % this.sent.length
    const from = below(ACCOUNTS)
    const to = (from + 1 + below(ACCOUNTS - 1)) % ACCOUNTS
    this.sent[partition]++
    return { partition, event: { n, from: `a${from}`, to: `a${to}`, amount: 1 + below(LARGEST_AMOUNT) } }
  }
}
