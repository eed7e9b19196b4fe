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

/** The kinds of lane. A transfer's teller is named after the kind that it comes in on. */
export const INPUTS = { partition: 'a partition', file: 'the file', listener: 'a REST lane' }

const inputOf = (lane) => (lane.includes('@file/') ? 'file' : lane.includes('@process/') ? 'listener' : 'partition')

/** Cuts a stream into messages. `lengthOf` gives that of the first, or undefined while a part of it is missing. */
const splitBy = (lengthOf) =>
  async function* (chunks) {
    let rest = Buffer.alloc(0)
    for await (const chunk of chunks) {
      rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk])
      for (let length = lengthOf(rest); length <= rest.length; length = lengthOf(rest)) {
        yield rest.subarray(0, length)
        rest = rest.subarray(length)
      }
    }
  }

/** A value of RESP2 is a line. That of a bulk string gives the bytes that follow, and that of an array the values. */
function redisLength(bytes) {
  let at = 0
  for (let values = 1; values > 0; values--) {
    const end = bytes.indexOf('\r\n', at)
    if (end < 0) return undefined
    const [type, size] = [String.fromCharCode(bytes[at]), Number(bytes.toString('latin1', at + 1, end))]
    at = end + 2
    if (type === '$' && size >= 0) at += size + 2
    if (type === '*' && size > 0) values += size
  }
  return at
}

/** That of a batch of transfers, and not of a tick. */
const COMMIT = /"lane":\{"name":"([^"]+)","epoch":"(\d+)"[^}]*\},"albums":\[.*"album":"Accounts/s
const TRIM = /:lane-trims\r\n\$\d+\r\n[^\r]*:outbox:([^\r]+)\r\n(?:\$\d+\r\n[^\r]*\r\n){5}\$0\r\n/

function redisRequest(text) {
  const [commit, trim] = [COMMIT.exec(text), TRIM.exec(text)]
  if (commit)
    return {
      moment: text.includes('"lockOwner":"') ? 'locked' : 'committing',
      lane: commit[1],
      epoch: Number(commit[2]),
    }
  return trim && { moment: 'dropping', lane: trim[1] }
}

/** Redis answers in the order of the requests. */
export const watchRedis = (worker) => () => {
  const unanswered = []
  return {
    split: splitBy(redisLength),
    request(message) {
      const seen = redisRequest(message.toString('latin1'))
      unanswered.push(seen && { ...seen, worker, input: inputOf(seen.lane) })
      return unanswered.at(-1)
    },
    answer(message) {
      const request = unanswered.shift()
      return request && message.includes('committed\r\n') ? { ...request, moment: 'committed' } : undefined
    },
  }
}

const [PRODUCE, OFFSET_COMMIT, END_TXN] = [0, 8, 26]
const KAFKA_CALLS = new Map([
  [PRODUCE, ['sending', 'sent']],
  [OFFSET_COMMIT, ['acknowledging', 'acknowledged']],
  [END_TXN, ['acknowledging', 'acknowledged']],
])

const kafkaLength = (bytes) => (bytes.length >= 4 ? 4 + bytes.readInt32BE() : undefined)

/** A request starts with its length, API key, version, correlation id and client id. An answer has the first and fourth. */
export function watchKafka() {
  const unanswered = new Map()
  return {
    split: splitBy(kafkaLength),
    request(frame) {
      const [moment, whenAnswered] = KAFKA_CALLS.get(frame.readInt16BE(4)) ?? []
      const worker = frame.toString('utf8', 14, 14 + frame.readInt16BE(12))
      const input = moment === 'sending' ? Object.keys(INPUTS).find((kind) => frame.includes(`"${kind}-`)) : 'partition'
      unanswered.set(frame.readInt32BE(8), { worker, input, moment: whenAnswered })
      return { worker, input, moment }
    },
    answer(frame) {
      const sighting = unanswered.get(frame.readInt32BE(4))
      unanswered.delete(frame.readInt32BE(4))
      return sighting
    },
  }
}
