// The topics of an output whose messages choose theirs. A topic that cannot be written fails only the messages for it.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Log } from '../../ops/log.ts'
import type { Message, Refusal } from '../carrier.ts'
import { createClient } from './client.ts'
import { Admin } from './kafkajs/admin.ts'
import { TOPIC_RULE, TOPIC_TAG } from './rules.ts'
import type { KafkaSettings } from './settings.ts'

/** A broker that makes topics on demand denies each until it is made. */
const [ASKS, PAUSE_MS] = [25, 200]
const MOST_REMEMBERED = 10_000
/** Kafka keeps the names that start with two underscores for itself. */
const LEGAL = /^(?!\.\.?$|__)[\w.-]{1,249}$/

export interface Sorted {
  readonly byTopic: ReadonlyMap<string, readonly Message[]>
  readonly refusals: Refusal[]
}

export class Topics {
  readonly varies: boolean
  readonly #template: string
  readonly #admin: Admin | undefined
  /** Whether each was there when last asked for. */
  readonly #known = new Map<string, boolean>()

  constructor(settings: KafkaSettings, log: Log) {
    this.#template = settings.producerTopic
    this.varies = this.#template.includes('{')
    this.#admin = this.varies ? new Admin(createClient(settings, log), { makesTopics: true }) : undefined
  }

  /** Throws if the cluster cannot be asked. */
  async sort(messages: readonly Message[]): Promise<Sorted> {
    if (!this.#admin) return { byTopic: new Map([[this.#template, messages]]), refusals: [] }
    const [byTopic, refusals] = [new Map<string, Message[]>(), [] as Refusal[]]
    for (const message of messages) {
      const { topic, cause } = this.#topicOf(message)
      if (cause) refusals.push({ message, cause })
      else if (!byTopic.get(topic)?.push(message)) byTopic.set(topic, [message])
    }
    for (const topic of await this.#missing([...byTopic.keys()], this.#admin)) {
      const cause = `there is no topic "${topic}" that we may use, and the broker does not make it`
      for (const message of byTopic.get(topic) ?? []) refusals.push({ message, cause })
      byTopic.delete(topic)
    }
    return { byTopic, refusals }
  }

  /** After a failure, since a topic may have been deleted. */
  forget(): void {
    for (const [topic, isThere] of this.#known) if (isThere) this.#known.delete(topic)
  }

  async close(): Promise<void> {
    await this.#admin?.close()
  }

  #topicOf({ properties = {} }: Message): { topic: string; cause: string | undefined } {
    let cause: string | undefined
    const topic = this.#template.replace(TOPIC_TAG, (tag, name) => {
      const value = Object.hasOwn(properties, name) ? properties[name] : undefined
      if (!value) cause = `the event has no value for ${tag} in the topic ${this.#template}`
      return value ?? ''
    })
    if (!LEGAL.test(topic)) cause ??= `${JSON.stringify(topic.slice(0, 300))} cannot be a topic: ${TOPIC_RULE}`
    return { topic, cause }
  }

  async #missing(topics: readonly string[], admin: Admin): Promise<string[]> {
    const doubtful = topics.filter((topic) => !this.#known.get(topic))
    if (doubtful.length === 0) return []
    if (this.#known.size > MOST_REMEMBERED) this.#known.clear()
    await admin.connect()
    const isThere = async (topic: string): Promise<boolean> => {
      // One that was missing before is not waited for again, or each of its events would hold up the others.
      for (let asks = this.#known.has(topic) ? 1 : ASKS; !(await admin.topic(topic)); await sleep(PAUSE_MS))
        if (--asks === 0) return false
      return true
    }
    const answers = await Promise.all(doubtful.map(isThere))
    for (const [index, topic] of doubtful.entries()) this.#known.set(topic, answers[index] === true)
    return doubtful.filter((_, index) => !answers[index])
  }
}
