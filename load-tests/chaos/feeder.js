// Sends the seed's transfers to Kafka.
import { setTimeout as sleep } from 'node:timers/promises'
import { createTransfers } from './transfers.js'

export const PARTITIONS = 6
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
  #transfer

  constructor(client, seed) {
    this.#client = client
    this.#transfer = createTransfers(seed, 'partition')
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
    const partition = this.#total++ % this.sent.length
    this.sent[partition]++
    return { partition, event: this.#transfer(partition) }
  }
}
