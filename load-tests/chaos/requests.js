// Sends transfers to each worker over REST, and records the answers. No request is ever sent again.
import { setTimeout as sleep } from 'node:timers/promises'
import { createTransfers, withOwnPayer } from './transfers.js'

const TELLERS_PER_WORKER = 2
const REST_MS = 50

export class Requests {
  /** `{ text, answer }`, where only a request that got 200 has an answer. */
  sent = []
  #transfer
  #tellers = []
  #stopped = false

  constructor(seed) {
    this.#transfer = createTransfers(seed, 'listener')
  }

  sendTo(port, isRunning) {
    const url = `http://127.0.0.1:${port}/apex/requests/EventIn`
    for (let count = 0; count < TELLERS_PER_WORKER; count++)
      this.#tellers.push(this.#keepSending(this.#tellers.length, url, isRunning))
  }

  /** Resolves when the requests that are under way have ended. */
  stop() {
    this.#stopped = true
    return Promise.all(this.#tellers)
  }

  async #keepSending(teller, url, isRunning) {
    while (isRunning() && !this.#stopped) {
      const request = { text: JSON.stringify(withOwnPayer(this.#transfer(teller))) }
      this.sent.push(request)
      request.answer = await post(url, request.text).catch(() => undefined)
      await sleep(REST_MS)
    }
  }
}

async function post(url, body) {
  const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body })
  const text = await response.text()
  return response.status === 200 ? text : undefined
}
