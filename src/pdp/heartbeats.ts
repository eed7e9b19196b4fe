// The heartbeats of a process that runs one policy and takes no orders.
import { traitsOf } from '../carriers/carriers.ts'
import { PdpaError } from '../errors/errors.ts'
import type { Log } from '../ops/log.ts'
import { deadline } from '../ops/waiting.ts'
import type { DeploymentPlan } from '../runtime/deploy/program.ts'
import type { Channel } from './channel.ts'
import { openKafkaChannel, type Topic } from './kafka-channel.ts'
import type { Ledger } from './ledger.ts'
import type { PdpState } from './messages.ts'
import { newPdpName, Reporter } from './reporter.ts'

/** A PAP enrols whoever reports in one of its groups, and then waits in vain for answers. */
const DEFAULT_GROUP = 'standalone'
const DEFAULT_INTERVAL_MS = 120_000

export interface Subject {
  plan(): DeploymentPlan
  /** Resolves when there is something to report. */
  settled(stop: AbortSignal): Promise<void>
  problems(): Promise<string[]>
}

/** Starts them, and returns a function that sends TERMINATED and ends them. */
export type Heartbeats = (subject: Subject, ledger: Ledger) => () => Promise<void>

/** Throws for a fault in the settings, so call it before the policy starts. */
export async function openHeartbeats(topic: string, plan: DeploymentPlan, log: Log): Promise<Heartbeats> {
  const channel = await openKafkaChannel(undefined, statusTopic(topic, plan), log)
  return (subject, ledger) => start(channel, subject, ledger, log)
}

function start(channel: Channel, subject: Subject, ledger: Ledger, log: Log): () => Promise<void> {
  const { pdpGroup = DEFAULT_GROUP, statusIntervalMs = DEFAULT_INTERVAL_MS, papFormat } = subject.plan().settings
  const about = { name: newPdpName(), pdpType: 'apex', pdpGroup, pdpSubgroup: 'apex' }
  let state: PdpState = 'ACTIVE'
  const reporter = new Reporter({
    channel,
    format: papFormat,
    ledger,
    log,
    intervalMs: statusIntervalMs,
    standing: () => ({ ...about, state, policies: [subject.plan()] }),
    problems: subject.problems,
  })

  const stop = new AbortController()
  async function beat(): Promise<void> {
    await subject.settled(deadline(statusIntervalMs, stop.signal))
    await reporter.probe()
    if (!stop.signal.aborted) reporter.heartbeat()
    await reporter.keepBeating(stop.signal)
  }
  const beating = beat()
  return async () => {
    stop.abort()
    await beating
    state = 'TERMINATED'
    await reporter.send()
    await channel.close()
  }
}

/** The config's first Kafka handler says how to reach the brokers, unless others are named. */
function statusTopic(topic: string, { settings, config }: DeploymentPlan): Topic {
  if (settings.statusServers) return { topic, servers: settings.statusServers, properties: [] }
  const brokers = [...config.outputs, ...config.inputs].map((handler) => traitsOf(handler).brokers).find(Boolean)
  if (!brokers) {
    const hint = 'name them with PDPA_STATUS_SERVERS'
    throw new PdpaError('bad-input', 'the status topic has no brokers, and the config has no Kafka handler', { hint })
  }
  return { topic, ...brokers }
}
