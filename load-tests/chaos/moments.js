// The moments in the life of a batch, as they show on a worker's connections. A fault waits for one of them, so that
// it strikes while events are under way, however slow the machine is.

export const MOMENTS = {
  committing: 'a commit is on its way to Redis',
  locked: 'a commit under locks is on its way to Redis',
  committed: 'Redis has applied a commit, and its answer is on the way',
  sending: 'outputs are on their way to Kafka',
  sent: 'Kafka has written outputs, and its answer is on the way',
  acknowledging: 'an offset or the end of a transaction is on its way to Kafka',
  acknowledged: 'Kafka has taken an offset or ended a transaction, and its answer is on the way',
  dropping: 'a delivered batch is about to leave the outbox',
}

const REDIS_REQUESTS = [
  ['locked', /"lockOwner":"/],
  ['committing', /"next":"\d+"\},"albums":\[\{/],
  ['dropping', /lane-epochs\r\n\$\d+\r\n[^\r]*:outbox:/],
]
const REDIS_COMMITTED = /committed\r\n\$\d+\r\n\[\["Accounts/

/** Looks at chunks as they come. A moment that is split between two is missed, and the next one will do. */
export const watchRedis = (worker) => () => ({
  split: (chunks) => chunks,
  request(chunk) {
    const text = chunk.toString('latin1')
    return { worker, moment: REDIS_REQUESTS.find(([, sign]) => sign.test(text))?.[0] }
  },
  answer: (chunk) => ({ worker, moment: REDIS_COMMITTED.test(chunk.toString('latin1')) ? 'committed' : undefined }),
})

const [PRODUCE, OFFSET_COMMIT, END_TXN] = [0, 8, 26]
const KAFKA_CALLS = new Map([
  [PRODUCE, ['sending', 'sent']],
  [OFFSET_COMMIT, ['acknowledging', 'acknowledged']],
  [END_TXN, ['acknowledging', 'acknowledged']],
])

async function* kafkaFrames(chunks) {
  let rest = Buffer.alloc(0)
  for await (const chunk of chunks) {
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk])
    while (rest.length >= 4 && rest.length >= 4 + rest.readInt32BE()) {
      const frame = rest.subarray(0, 4 + rest.readInt32BE())
      rest = rest.subarray(frame.length)
      yield frame
    }
  }
}

/** A request starts with its length, API key, version, correlation id and client id. An answer has the first and fourth. */
export function watchKafka() {
  const unanswered = new Map()
  return {
    split: kafkaFrames,
    request(frame) {
      const [moment, whenAnswered] = KAFKA_CALLS.get(frame.readInt16BE(4)) ?? []
      const worker = frame.toString('utf8', 14, 14 + frame.readInt16BE(12))
      unanswered.set(frame.readInt32BE(8), { worker, moment: whenAnswered })
      return { worker, moment }
    },
    answer(frame) {
      const sighting = unanswered.get(frame.readInt32BE(4))
      unanswered.delete(frame.readInt32BE(4))
      return sighting
    },
  }
}
