import { expect, test } from 'vitest'
import { recordingLog } from '../../test/support/log.ts'
import { PdpaError } from '../errors/errors.ts'
import { silentMeter } from './meter.ts'
import { persistently } from './retry.ts'

const failingOnce = (error: Error) => {
  let calls = 0
  const call = async () => (calls++ === 0 ? Promise.reject(error) : 'done')
  return persistently('peer', call, { signal: new AbortController().signal, log: recordingLog(), meter: silentMeter })
}

const bug = new TypeError('x is not a function')
const tripped = Object.assign(new TypeError('Cannot destructure'), {
  stack:
    'TypeError: Cannot destructure\n    at Cluster.findBroker (/app/node_modules/kafkajs/src/cluster/index.js:1:1)',
})

test.each([
  ["a driver's plain error", new Error('Connection is closed.')],
  ['a store that is down', new PdpaError('store-unavailable', 'no answer')],
  ['a driver that trips over an outage', new Error('Kafka: no broker answers', { cause: tripped })],
])('%s is waited out', async (_, error) => {
  expect(await failingOnce(error)).toBe('done')
})

test.each([
  ['a bug', bug],
  ["a bug that is told as a carrier's outage", new Error('Kafka: x is not a function', { cause: bug })],
  ["a bug that is told as the store's", new PdpaError('store-unavailable', 'Redis', { cause: new RangeError('size') })],
  ['a refusal', new PdpaError('setting-refused', 'invalid topic')],
])('%s is thrown at once', async (_, error) => {
  await expect(failingOnce(error)).rejects.toBe(error)
})
