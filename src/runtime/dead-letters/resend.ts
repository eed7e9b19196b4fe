// Puts dead letters back on the topic that they came from, with the headers that they were not allowed to keep.
import { isDeepStrictEqual } from 'node:util'
import type { Resender } from '../../carriers/carrier.ts'
import { messageOf } from '../../errors/errors.ts'
import type { RecordHeaders } from '../../text/headers.ts'
import { asJson, type DeadLetter, recordIn } from './letter.ts'

/** Well below the megabyte that a broker takes at once by default. */
const REQUEST_BYTES = 2 ** 18

/** Returns why, for each letter that is not known to have arrived. */
export async function resend(
  resender: Resender,
  lane: string,
  letters: readonly DeadLetter[],
  onIncomplete: (letter: DeadLetter) => void,
): Promise<Map<DeadLetter, string>> {
  const positions = letters.flatMap(({ withheldHeaders, position }) => (withheldHeaders ? position : []))
  let found = new Map<number, RecordHeaders>()
  try {
    if (positions.length > 0) found = await resender.headersAt(lane, positions)
  } catch (error) {
    return new Map(letters.map((letter) => [letter, messageOf(error)]))
  }
  const originals = new Map(letters.map((letter) => [withHeaders(letter, found.get(letter.position)), letter]))
  const failures = new Map<DeadLetter, string>()
  for (const request of inRequests([...originals.keys()])) {
    for (const letter of request) if (letter.withheldHeaders) onIncomplete(letter)
    await resender.resend(lane, request.map(recordIn)).catch((error) => {
      for (const letter of request) failures.set(originals.get(letter) ?? letter, messageOf(error))
    })
  }
  return failures
}

/** Gives a letter its record's headers back, unless they differ from its own: the topic may have been made again. */
function withHeaders(letter: DeadLetter, headers: RecordHeaders | undefined): DeadLetter {
  const { headers: kept = {}, withheldHeaders = [] } = letter
  const withheld = withheldHeaders.map((name) => [name, headers?.[name]])
  const isSame = isDeepStrictEqual(headers, { ...kept, ...Object.fromEntries(withheld) })
  return isSame ? { ...letter, headers, withheldHeaders: undefined } : letter
}

function inRequests(letters: readonly DeadLetter[]): DeadLetter[][] {
  const requests: DeadLetter[][] = []
  let room = 0
  for (const letter of letters) {
    const bytes = Buffer.byteLength(asJson(letter))
    if (bytes > room) {
      requests.push([])
      room = REQUEST_BYTES
    }
    requests.at(-1)?.push(letter)
    room -= bytes
  }
  return requests
}
