import { createHash } from 'node:crypto'
import { Report } from '../errors/diagnostics.ts'
import { PdpaError } from '../errors/errors.ts'
import type { KeptLetter } from '../ops/letter-file.ts'
import { createLog } from '../ops/log.ts'
import type { DeadLetter } from '../runtime/dead-letters/letter.ts'
import { createRedriver, type Recipient } from '../runtime/dead-letters/redrive.ts'
import { payloadFromJson } from '../text/payload.ts'
import { type Choice, chosenLetters, type Filters, readChoice } from './dead-letters-choice.ts'
import { loadNamed, loadPolicy, type PolicyOptions } from './policy-options.ts'
import { print, printBytes } from './print.ts'
import { redriveOutbox } from './redrive-outbox.ts'

interface Options extends PolicyOptions, Filters {
  readonly all?: boolean
  readonly dryRun?: boolean
  readonly payloads?: boolean
}

function printPayloads(letters: Iterable<DeadLetter>): Promise<void> {
  const parts = [...letters].flatMap(({ payload }) => [payloadFromJson(payload ?? ''), '\n'])
  return printBytes(Buffer.concat(parts.map((part) => Buffer.from(part))))
}

/** A command that removes letters takes all of them only when told to. */
function deliberateChoice(ids: readonly string[], options: Options): Choice {
  const choice = readChoice(ids, options)
  if (choice.everything === Boolean(options.all)) return choice
  throw new PdpaError('bad-call', 'give either ids or filters, or --all')
}

export async function list(ids: readonly string[], options: Options): Promise<void> {
  const choice = readChoice(ids, options)
  const { settings } = await loadNamed(options, new Report())
  for await (const { letters } of chosenLetters(choice, settings, { toRemove: false }))
    await (options.payloads ? printPayloads(letters.values()) : print(Array.from(letters.keys(), ({ text }) => text)))
}

export async function drop(ids: readonly string[], options: Options): Promise<void> {
  const choice = deliberateChoice(ids, options)
  const { settings } = await loadNamed(options, new Report())
  for await (const { letters, damaged, remove } of chosenLetters(choice, settings, { toRemove: !options.dryRun })) {
    if (!options.dryRun) await remove([...letters.keys(), ...(options.all ? damaged : [])])
    await print(Array.from(letters.values(), ({ id }) => `${id}: ${options.dryRun ? 'would be dropped' : 'dropped'}`))
  }
}

/** A crash can leave one letter twice, with different times. */
function identityOf({ id, policy, payload }: DeadLetter): string {
  return createHash('sha256')
    .update(JSON.stringify([id, policy, payload]))
    .digest('base64')
}

/** Sends the letters that have not arrived before, and returns why, for each that still has not. */
async function sendOnce(
  recipient: Recipient,
  letters: readonly DeadLetter[],
  arrived: Set<string>,
): Promise<Map<DeadLetter, string | undefined>> {
  const identities = new Map(letters.map((letter) => [letter, identityOf(letter)]))
  const fresh = new Map(
    [...identities].flatMap(([letter, identity]) => (arrived.has(identity) ? [] : [[identity, letter]])),
  )
  const failures = fresh.size > 0 ? await recipient.send([...fresh.values()]) : new Map<DeadLetter, string>()
  for (const [identity, letter] of fresh) if (!failures.has(letter)) arrived.add(identity)
  return new Map([...identities].map(([letter, identity]) => [letter, failures.get(fresh.get(identity) ?? letter)]))
}

function describeSent(letter: DeadLetter, { name, lacks }: Recipient, { dryRun }: Options): string {
  const lacking = lacks(letter).join(', ')
  return `${letter.id}: ${dryRun ? 'would be sent' : 'sent'} to ${name}${lacking && `, without its ${lacking}`}`
}

export async function redrive(ids: readonly string[], options: Options): Promise<void> {
  const choice = deliberateChoice(ids, options)
  const policy = await loadPolicy(options, new Report())
  const log = createLog(policy.settings.logLevel)
  const outbox = redriveOutbox(policy, log)
  const redriver = await createRedriver({ ...policy, mode: 'ACTIVE' }, log, outbox.handOver)
  const arrived = new Set<string>()
  let left = 0
  const leave = ({ id }: DeadLetter, why: string): void => {
    process.stderr.write(`${id}: ${why}\n`)
    left++
  }
  // With --payloads, stdout can be piped to whatever takes them.
  const tell = async (lines: string[]): Promise<unknown> =>
    options.payloads ? process.stderr.write(lines.map((line) => `${line}\n`).join('')) : print(lines)

  try {
    for await (const { letters, remove } of chosenLetters(choice, policy.settings, { toRemove: !options.dryRun })) {
      const groups = new Map<Recipient, Map<DeadLetter, KeptLetter>>()
      for (const [kept, letter] of letters) {
        const recipient = await redriver.recipientOf(letter)
        if (typeof recipient !== 'string') {
          groups.set(recipient, (groups.get(recipient) ?? new Map()).set(letter, kept))
          continue
        }
        leave(letter, `cannot be redriven: ${recipient}`)
        if (options.payloads) await printPayloads([letter])
      }
      for (const [recipient, group] of groups) {
        const failures = options.dryRun ? undefined : await sendOnce(recipient, [...group.keys()], arrived)
        for (const [letter, why] of failures ?? [])
          if (why !== undefined) leave(letter, `was not taken by ${recipient.name}: ${why}`)
        const sent = [...group].filter(([letter]) => failures?.get(letter) === undefined)
        if (!options.dryRun) await remove(sent.map(([, kept]) => kept))
        await tell(sent.map(([letter]) => describeSent(letter, recipient, options)))
      }
    }
  } finally {
    await Promise.all([redriver.close(), outbox.close()])
  }
  if (left === 0) return
  throw new PdpaError('bad-input', `${left} of the letters ${left === 1 ? 'is' : 'are'} still there`, {
    hint: 'try again, or get the payloads with "pdpa dead-letters list --payloads" and then use "drop"',
  })
}
