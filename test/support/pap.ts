// Plays ONAP's PAP over the real broker.
import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { Report } from '../../src/errors/diagnostics.ts'
import { readModel } from '../../src/model/formats/read-model.ts'
import { writeModelDocument } from '../../src/model/formats/write-apex-json.ts'
import { type Handlers, handler, jsonLines, launch } from './cli.ts'
import { connectKafka } from './kafka.ts'
import { type OneTask, oneTask } from './models.ts'
import { BROKER, eventually, freePort, tempFolder } from './services.ts'

export const modelJson = (model: string | OneTask) =>
  writeModelDocument(readModel(typeof model === 'string' ? model : oneTask(model), 'model.apex', new Report()))

/** A policy as a PAP sends it. `id` is `name` or `name:version`. */
export function toscaPolicy(
  id: string,
  model: string | OneTask | undefined,
  { inputs, outputs, service, runtime }: Handlers,
) {
  const [name, version = '1.0.0'] = id.split(':')
  return {
    type: 'onap.policies.native.Apex',
    type_version: '1.0.0',
    name,
    version,
    metadata: { 'policy-id': name, 'policy-version': version },
    properties: {
      engineServiceParameters: {
        name: 'Engine',
        version: '0.0.1',
        policy_type_impl: model && modelJson(model),
        ...service,
      },
      eventInputParameters: inputs,
      eventOutputParameters: outputs,
      runtime,
    },
  }
}

/** A synchronous REST input "In" and its peer. */
export const restHandlers = (port: number, more: object = {}) => {
  const pairedWith = (synchronousPeer: string) => ({
    synchronousMode: true,
    synchronousPeer,
    synchronousTimeout: 30_000,
  })
  return {
    inputs: { In: handler('RESTSERVER', { standalone: true, host: '127.0.0.1', port, ...more }, pairedWith('Out')) },
    outputs: { Out: handler('RESTSERVER', {}, pairedWith('In')) },
  }
}

export async function ask(port: number, fields: object, path = 'In') {
  const request = {
    method: 'PUT',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ name: 'In', ...fields }),
  }
  const response = await fetch(`http://127.0.0.1:${port}/apex/${path}/EventIn`, request)
  return { status: response.status, mode: response.headers.get('pdpa-mode'), ...(await response.json()) }
}

export const idsIn = (status) => status.policies.map(({ name, version }) => `${name}:${version}`)

export function onapConfig(source: string, port: number, sink = source, servers = [BROKER]) {
  const on = (topic: string) => [{ topic, servers, topicCommInfrastructure: 'kafka', useHttps: false }]
  return {
    name: 'OnapPfParameterGroup',
    restServerParameters: {
      host: '127.0.0.1',
      port,
      userName: 'admin',
      password: 'sec:ret',
      https: false,
      prometheus: true,
    },
    pdpStatusParameters: {
      pdpGroup: 'defaultGroup',
      pdpType: 'apex',
      description: 'Pdp Heartbeat',
      timeIntervalMs: 120_000,
      supportedPolicyTypes: [{ name: 'onap.policies.native.Apex', version: '1.0.0' }],
    },
    topicParameterGroup: { topicSources: on(source), topicSinks: on(sink) },
  }
}

interface ServeOptions {
  env?: Record<string, string>
  args?: string[]
  /** Written into its folder before it starts. */
  files?: Record<string, string>
}

export async function launchPdp(configFor: (port: number) => object, { env, args = [], files }: ServeOptions = {}) {
  const [folder, port] = [tempFolder(), await freePort()]
  for (const [file, text] of Object.entries({ 'OnapPfConfig.json': JSON.stringify(configFor(port)), ...files }))
    writeFileSync(join(folder, file), text)
  const running = launch(['serve', '-c', 'OnapPfConfig.json', ...args], { cwd: folder, env })
  const authorization = `Basic ${btoa('admin:sec:ret')}`
  const get = (path: string) => fetch(`http://127.0.0.1:${port}${path}`, { headers: { authorization } })
  const health = async () => (await get('/policy/apex-pdp/v1/healthcheck')).json()
  const metrics = async () => (await get('/metrics')).text()
  return {
    ...running,
    name: (await eventually(health)).name as string,
    folder,
    port,
    health,
    obstacles: async (): Promise<string[]> => (await (await get('/readyz')).json()).problems,
    metrics,
    /** The value of the series with just this name and labels. */
    metric: async (series: string) =>
      Number(
        (await metrics())
          .split('\n')
          .find((line) => line.startsWith(`${series} `))
          ?.split(' ')
          .at(-1),
      ),
    decisions: () => jsonLines(running.output.stdout),
    stop() {
      running.child.kill('SIGTERM')
      return running.exited
    },
  }
}

export async function playPap() {
  const kafka = await connectKafka()
  const topic = await kafka.createTopic()
  const heard = await kafka.watch(topic)
  const statuses = () => heard.map(({ event }) => event).filter((event) => event?.messageName === 'PDP_STATUS')
  const say = (...messages: (object | string | Buffer | null)[]) =>
    kafka.send(
      topic,
      messages.map((message) => ({ value: message?.constructor === Object ? JSON.stringify(message) : message })),
    )
  const answersTo = (requestId: string) => statuses().filter(({ response }) => response?.responseTo === requestId)

  async function request(message: object) {
    const sent = { source: 'pap-1', requestId: randomUUID(), timestampMs: Date.now(), ...message }
    const earlier = answersTo(sent.requestId).length
    await say(sent)
    return eventually(() => answersTo(sent.requestId)[earlier] ?? expect.unreachable('no answer yet'))
  }

  /** Starts `pdpa serve`, and waits for it to register. */
  async function startPdp(options: ServeOptions = {}) {
    const pdp = await launchPdp((port) => onapConfig(topic, port), options)
    const own = () => statuses().filter(({ name }) => name === pdp.name)
    const address = { name: pdp.name, pdpGroup: 'defaultGroup', pdpSubgroup: 'apex' }
    const update = (body: object) => request({ messageName: 'PDP_UPDATE', ...address, ...body })
    // Under load its first status can come before it hears, as a PAP's retry would show.
    await eventually(async () =>
      expect((await pdp.health()).problems ?? []).not.toContainEqual(expect.stringContaining('PAP topic')),
    )
    return {
      ...pdp,
      registration: await eventually(() => own()[0] ?? expect.unreachable('not registered yet')),
      statuses: own,
      heartbeats: () => own().filter(({ response }) => !response),
      update,
      deploy: (...policies: object[]) => update({ policiesToBeDeployed: policies }),
      undeploy: ({ name, version }) => update({ policiesToBeUndeployed: [{ name, version }] }),
      upgrade: ({ name, version }, next: object) =>
        update({ policiesToBeDeployed: [next], policiesToBeUndeployed: [{ name, version }] }),
      setState: (state: string) => request({ messageName: 'PDP_STATE_CHANGE', ...address, state }),
    }
  }

  return { kafka, topic, say, request, statuses, answersTo, startPdp }
}

/** A PDP that is ACTIVE and has no policy yet. */
export async function activePdp(options: ServeOptions = {}) {
  const pap = await playPap()
  const pdp = await pap.startPdp(options)
  await pdp.update({})
  await pdp.setState('ACTIVE')
  return { pap, pdp, kafka: pap.kafka }
}
