// A backup is JSON lines: a heading, the facts of a snapshot, and a last line with a checksum of the others.
// Line ends are no part of the checksum, so a file that an editor or a transfer has converted still loads.
import { createHash } from 'node:crypto'
import { createReadStream } from 'node:fs'
import { fileError, PdpaError } from '../errors/errors.ts'
import { markedEncoding } from '../text/encoding.ts'
import { type Fact, FORMAT_VERSION } from './store.ts'
import { checkFormat } from './stores/format.ts'

const CHUNK_BYTES = 2 ** 19

/** The text of a backup, in pieces. */
export async function* writeBackup(pages: AsyncIterable<readonly Fact[]>): AsyncGenerator<string> {
  const hash = createHash('sha256')
  function lines(values: readonly object[]): string {
    const text = values.map((value) => `${JSON.stringify(value)}\n`).join('')
    hash.update(text)
    return text
  }
  yield lines([{ kind: 'pdpa-backup', format: FORMAT_VERSION, time: new Date().toISOString() }])
  for await (const facts of pages) yield lines(facts)
  yield `${JSON.stringify({ kind: 'end', sha256: hash.digest('hex') })}\n`
}

async function* linesOf(file: string): AsyncGenerator<string[]> {
  let decoder: InstanceType<typeof TextDecoder> | undefined
  let rest = ''
  try {
    for await (const chunk of createReadStream(file, { highWaterMark: CHUNK_BYTES })) {
      // A damaged byte fails the checksum.
      decoder ??= new TextDecoder(markedEncoding(chunk))
      const lines = decoder.decode(chunk, { stream: true }).split(/[\r\n]/)
      lines[0] = rest + lines[0]
      rest = lines.pop() ?? ''
      yield lines
    }
  } catch (error) {
    throw fileError('read', file, error)
  }
  yield [rest]
}

function parse(line: string): { kind?: unknown; format?: unknown; sha256?: unknown } | undefined {
  try {
    return JSON.parse(line) ?? undefined
  } catch {
    return undefined
  }
}

/** The checksum comes last, so a caller must read the whole file once before it uses any fact. */
export async function* readBackup(file: string): AsyncGenerator<Fact[]> {
  const refusal = (problem: string): PdpaError =>
    new PdpaError('bad-input', `${file}: ${problem}`, { hint: 'give a whole file, as "pdpa context backup" wrote it' })
  const hash = createHash('sha256')
  let [count, ended] = [0, false]

  for await (const lines of linesOf(file)) {
    const facts: Fact[] = []
    for (const line of lines.map((text) => text.trim()).filter(Boolean)) {
      const value = parse(line)
      if (++count === 1) {
        if (value?.kind !== 'pdpa-backup') throw refusal('this is no backup')
        checkFormat(String(value.format), file)
      } else if (!value || ended) {
        throw refusal(`the backup is cut short or damaged at line ${count}`)
      } else if (value.kind === 'end') {
        if (value.sha256 !== hash.copy().digest('hex')) throw refusal('the backup does not match its checksum')
        ended = true
      } else {
        facts.push(value as Fact)
      }
      hash.update(`${line}\n`)
    }
    yield facts
  }
  if (!ended) throw refusal(count === 0 ? 'the file is empty' : `the backup is cut short after line ${count}`)
}
