// Performs one lane's effects. There are four kinds of queue, and none waits for another: the batches for each output,
// the calls for each output and record key, the records that have come back, and the dead letters.
//
// Each effect is a task, which is opened when it is queued. It is closed when it has arrived, or when what has come of it,
// a reply or a dead letter, is durable. Until then it stays in the outbox, and holds back its step's acknowledgement.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { MAX_BATCH_RECORDS, takeBatch } from '../../carriers/batching.ts'
import { CallFailure, messageId } from '../../carriers/carrier.ts'
import { apart, eventCount } from '../../carriers/event-block.ts'
import { MAX_UNDELIVERED_EVENTS } from '../../ops/limits.ts'
import { bytesOf } from '../../text/payload.ts'
import { reportStep } from '../commit/batch-metrics.ts'
import type { Step } from '../commit/commit-batch.ts'
import type { Arrival, Effects, Outgoing } from '../commit/effects.ts'
import { type Executor, runBatch } from '../commit/run-batch.ts'
import { keepDeadLetters } from '../dead-letters/keep.ts'
import type { DeadLetter } from '../dead-letters/letter.ts'
import { startCallSpan } from './call-span.ts'
import type { Destination, Result } from './destination.ts'
import type { Due, Entry, Outbox } from './outbox.ts'
import type { Output, Outputs } from './outputs.ts'
import { type Sender, sequelOf } from './returns.ts'
import { serialQueues } from './serial-queues.ts'
import { Chain, type PendingStep, type TurnContext } from './waiters.ts'

/** Something in the outbox, and who waits for it. */
interface Task<D extends Due = Due> {
  readonly due: D
  readonly entry: Entry
  readonly chain: Chain
}

type Sending = Task<Extract<Due, { output: string }>> & { readonly output: Output; readonly destination: Destination }

/** A record that has come back, and the task that stays open until it is committed. */
type Returning = Arrival & { readonly task: Task }

type Letter = { readonly letter: DeadLetter; readonly task: Task }

/** A send takes about half of a full outbox at most. The lane then has room to read on while the other half is sent. */
function takeForSend(queue: Sending[]): Sending[] {
  let [count, events] = [0, 0]
  while (count < queue.length && events < MAX_UNDELIVERED_EVENTS / 2)
    events += eventsIn((queue[count++] as Sending).due.messages)
  return queue.splice(0, count)
}

const eventsIn = (messages: readonly Outgoing[]): number =>
  messages.reduce((count, message) => count + eventCount(message), 0)

interface DeliveryParts extends TurnContext {
  readonly executor: Executor
  readonly outputs: Outputs
  readonly outbox: Outbox
  /** As in `Lane`. */
  readonly answers: boolean
}

export class Delivery {
  readonly #parts: DeliveryParts
  readonly #fail = (error: unknown): void => this.#parts.fail(error)
  readonly #sends = serialQueues<Sending>((queue) => this.#send(takeForSend(queue)), this.#fail)
  readonly #calls = serialQueues<Sending>((queue, key) => this.#call(queue.shift() as Sending, key), this.#fail)
  readonly #returns = serialQueues<Returning>((queue, input) => this.#run(input, queue), this.#fail)
  readonly #letters = serialQueues<Letter>((queue) => this.#keep(queue.splice(0)), this.#fail)

  constructor(parts: DeliveryParts) {
    this.#parts = parts
  }

  /** Starts on the effects of the carrier's records. It releases `pending` when all that they lead to is done. */
  perform(step: Step, pending: PendingStep): void {
    const chains = new Map<Arrival | undefined, Chain>()
    function chainOf(record?: Arrival): Chain {
      const chain = chains.get(record) ?? new Chain(pending, record?.answer && record)
      chains.set(record, chain)
      return chain
    }
    // A sender is answered even if nothing comes of the record.
    if (this.#parts.answers) for (const record of step.records) chainOf(record)
    this.#follow(step, chainOf)
    for (const [record, chain] of chains) {
      // Effects that are in the store's outbox are as safe as those that have been performed.
      if (record?.wantsReceipt && step.entry) chain.answer()
      chain.work.release()
    }
    pending.work.release()
  }

  /** The same for the entries that an earlier owner left. */
  resume(entries: ReadonlyMap<string, Effects>, pending: PendingStep): void {
    const chains: Chain[] = []
    const newChain = (): Chain => chains[chains.push(new Chain(pending)) - 1] as Chain
    for (const [operation, effects] of entries)
      this.#parts.outbox.markStale(this.#start(operation, effects, newChain, newChain))
    for (const { work } of [...chains, pending]) work.release()
  }

  /** Takes up a committed step, whether its records are the carrier's or have come back. */
  #follow(step: Step, chainOf: (record?: Arrival) => Chain): void {
    const { operation, pass, effects, recordOf, sourceAt: recordAt } = step
    const { executor, outbox, answers, scope } = this.#parts
    reportStep(step, scope, executor)
    if (answers) {
      // Notes what each waiting sender is to be told when the record's chain has ended.
      for (const { source, cause, stage } of pass.rejections)
        chainOf(recordAt(source)).failure = { error: cause, malformed: stage === 'decode' && !recordAt(source).origin }
      for (const { source, cause } of pass.failures) chainOf(recordAt(source)).failure = { error: cause }
      for (const one of effects.messages.find(([output]) => output === executor.route.peer)?.[1] ?? []) {
        const chain = chainOf(recordOf.get(one))
        chain.replies ??= []
        chain.replies.push(one.payload)
      }
    }
    const entry = this.#start(
      step.entry ? operation : undefined,
      effects,
      (message) => chainOf(recordOf.get(message)),
      (index) => chainOf(recordAt(pass.rejections[index]?.source ?? 0)),
    )
    if (entry.answers) outbox.markStale(entry)
  }

  /** Opens a task for each effect. Messages that need not be followed one by one share a task. */
  #start(
    operation: string | undefined,
    { messages, deadLetters, redriven = [], answered, tick }: Effects,
    chainOfMessage: (message: Outgoing) => Chain,
    chainOfLetter: (index: number) => Chain,
  ): Entry {
    const entry: Entry = { operation, tick, answers: answered.length > 0, since: performance.now(), due: new Set() }
    for (const [name, list] of messages) {
      const output = this.#parts.outputs.list.find((one) => one.name === name)
      if (output?.onlyAnswers) this.#parts.scope.meter.count('pdpa_events_out_total', list.length, name)
      else if (!output || output.followed || list[0]?.source)
        for (const message of list) this.#dispatch(entry, name, output, [message], chainOfMessage(message))
      else if (list[0]) this.#dispatch(entry, name, output, list, chainOfMessage(list[0]))
    }
    for (const [index, letter] of deadLetters.entries())
      this.#giveUp(letter, this.#open(entry, { letter }, chainOfLetter(index)))
    for (const { input, records } of redriven)
      for (const record of records)
        this.#returns(input, { ...record, task: this.#open(entry, { input, records: [record] }, chainOfLetter(0)) })
    return entry
  }

  #dispatch(entry: Entry, name: string, output: Output | undefined, messages: readonly Outgoing[], chain: Chain): void {
    const task = this.#open(entry, { output: name, messages }, chain)
    const [message, destination] = [messages[0] as Outgoing, output?.destination]
    if (!output || !destination) {
      // An outbox can outlive the config that filled it.
      const failure = new CallFailure('rejected', `there is no longer an output "${name}"`)
      this.#conclude(task, message, { failure }, { name, destination })
      return
    }
    const sending = { output, destination, ...task }
    if ('call' in destination.carrier) this.#calls(this.#queueFor(message, output), sending)
    else this.#onceBegun(destination, task, () => this.#sends(name, sending))
  }

  /** Calls keep their order within a record key. A lane's records without one share a key, unless they need no order. */
  #queueFor(message: Outgoing, { name, rules, replies }: Output): string {
    const { key } = message.source ?? {}
    const { lane, peer } = this.#parts.executor.route
    // Senders who each wait for their own answer have no order among them.
    const sendersWait = this.#parts.answers && peer !== undefined
    const keylessOverlap = (rules.maxConcurrency ?? 1) > 1 || (sendersWait && replies !== undefined)
    const shared = `${lane}\n${name}\n`
    if (rules.ordered === false || (key === undefined && keylessOverlap)) return `${shared}#${messageId(message)}`
    return key === undefined ? shared : `${shared}:${typeof key === 'string' ? key : bytesOf(key).toString('latin1')}`
  }

  async #call(task: Sending, key: string): Promise<void> {
    const { executor, scope } = this.#parts
    const [message, endSpan] = startCallSpan(task.due.messages[0] as Outgoing, task.destination, executor.route, scope)
    const { resume } = message
    const request = resume ? { ...message, properties: resume.tags, madeAt: resume.madeAt } : message
    const result = await task.destination.call(request, key, scope)
    endSpan?.(result)
    if ('reply' in result) scope.meter.count('pdpa_events_out_total', 1, task.output.name)
    this.#conclude(task, message, result, task.output)
  }

  async #send(tasks: readonly Sending[]): Promise<void> {
    const { executor, scope } = this.#parts
    const [{ output, destination }] = tasks as [Sending]
    const messages = tasks.length === 1 ? (tasks[0] as Sending).due.messages : tasks.flatMap(({ due }) => due.messages)
    const failures = await destination.send(messages, executor.route.lane, scope)
    scope.meter.count('pdpa_events_out_total', eventsIn(messages) - failures.size, output.name)
    for (const task of tasks) {
      const { entry, due, chain } = task
      // If some events have failed, each gets a task of its own, since they leave the outbox at different times.
      for (const message of failures.size === 0 ? [] : due.messages.flatMap(apart)) {
        const alone = this.#open(entry, { ...due, messages: [message] }, chain)
        const failure = failures.get(messageId(message))
        if (failure) this.#conclude(alone, message, { failure }, output)
        else this.#close(alone, destination)
      }
      this.#close(task, failures.size === 0 ? destination : undefined)
    }
  }

  /** The message stays in the outbox until what has come of it is durable. */
  #conclude(task: Task, message: Outgoing, result: Result, output: Sender): void {
    const sequel = sequelOf(message, result, output, task.chain, this.#parts.executor.route)
    if (!sequel) this.#close(task)
    else if (!('stage' in sequel)) this.#returns(sequel.input, { task, ...sequel })
    else {
      task.chain.failure = { error: sequel.cause }
      this.#giveUp(sequel, task)
    }
  }

  /** Runs a batch of the records that have come back. It is a batch of this lane like any other, but moves no offset. */
  async #run(input: string, queue: Returning[]): Promise<void> {
    // Replies that are ready together should share a commit, and a long chain of fed-back events must let others run.
    await nextTurn()
    const taskOf = (record?: Arrival): Task => (record as Returning).task
    // An entry of the outbox can belong to only one tick's transaction.
    const { tick } = taskOf(queue[0]).chain.step
    const others = queue.findIndex(({ task }) => task.chain.step.tick !== tick)
    const records = takeBatch(queue, others < 0 ? undefined : Math.min(others, MAX_BATCH_RECORDS))
    for await (const step of runBatch({ input, records, tick }, this.#parts.executor, this.#parts.scope)) {
      this.#follow(step, (record) => taskOf(record).chain)
      for (const record of step.records) this.#close(taskOf(record))
    }
  }

  #giveUp(letter: DeadLetter, task: Task): void {
    this.#onceBegun(this.#parts.outputs.letterOutput, task, () => this.#letters('', { letter, task }))
  }

  async #keep(items: readonly Letter[]): Promise<void> {
    const { outputs, scope } = this.#parts
    const letters = items.map(({ letter }) => letter)
    await keepDeadLetters(letters, outputs, scope)
    for (const { task } of items) this.#close(task, outputs.letterOutput)
  }

  /** A transactional destination takes a step's messages only when that step's transaction has begun. */
  #onceBegun(destination: Destination | undefined, { chain }: Task, enqueue: () => void): void {
    if (destination?.transactional) chain.step.transaction?.begun.then(enqueue, this.#fail)
    else enqueue()
  }

  #open<D extends Due>(entry: Entry, due: D, chain: Chain): Task<D> {
    this.#parts.outbox.add(entry, due)
    chain.work.hold()
    return { entry, due, chain }
  }

  /** What was sent into a transaction lets that commit, and leaves the outbox only when it has. */
  #close({ entry, due, chain }: Task, sentTo?: Destination): void {
    const remove = (): void => {
      this.#parts.outbox.remove(entry, due)
      this.#parts.onProgress()
    }
    if (sentTo?.transactional) chain.step.transaction?.committed.then(remove, this.#fail)
    else remove()
    chain.work.release()
  }
}
