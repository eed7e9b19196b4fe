// Operational policies, their events, and stand-ins for the parts of ONAP that they talk to.
import { randomUUID } from 'node:crypto'
import { expect, onTestFinished } from 'vitest'
import { launch } from './cli.ts'
import { folderWith } from './folder.ts'
import { type PeerRequest, startHttpPeer } from './http-peer.ts'
import { connectKafka, withoutRepeats } from './kafka.ts'
import { BROKER, eventually, freePort, unique } from './services.ts'

export const TYPE = 'onap.policies.controlloop.operational.common.Drools'
export const MODULE = { modelInvariantId: 'dns', modelVersionId: 'dns-2', modelCustomizationId: 'dns-small' }

/** `id` is the operation's name in lower case, unless it is given. */
export function step(actor: string, operation: string, { targetType = 'VNF', entityIds, payload, ...rest } = {}) {
  const action = { actor, operation, target: { targetType, entityIds }, payload }
  return { id: operation.toLowerCase(), operation: action, timeout: 600, retries: 0, ...rest }
}

export function operational(operations: { id: string }[], properties = {}, name = 'mend') {
  const usual = { id: name, timeout: 3600, abatement: false, trigger: operations[0]?.id, operations }
  return { type: TYPE, type_version: '1.0.0', name, version: '2.0.0', properties: { ...usual, ...properties } }
}

export const onset = (vnf = 'vnf-a', more = {}) => ({
  closedLoopControlName: 'mend',
  closedLoopEventStatus: 'ONSET',
  closedLoopAlarmStart: 1700000000000,
  requestID: randomUUID(),
  target_type: 'VNF',
  target: 'generic-vnf.vnf-id',
  AAI: { 'generic-vnf.vnf-id': vnf },
  ...more,
})

export const ON_VSERVER = {
  target: 'generic-vnf.vnf-name',
  AAI: { 'generic-vnf.vnf-name': 'resolver', 'vserver.vserver-name': 'vm 1' },
}

const relation = (kind: string, id: string, more = {}) => ({
  'relationship-list': {
    relationship: [
      {
        'related-to': kind,
        'relationship-data': [
          { 'relationship-key': `${kind}.${kind.replace('generic-', '')}-id`, 'relationship-value': id },
        ],
        ...more,
      },
    ],
  },
})
const ofModel = (name: string) => ({ 'model-invariant-id': name, 'model-version-id': `${name}-2` })
const module = { ...ofModel('dns'), 'model-customization-id': 'dns-small' }
const named = { 'related-to-property': [{ 'property-key': 'vserver.vserver-name', 'property-value': 'vm 1' }] }

export const TOPOLOGY = {
  results: [
    { vserver: relation('generic-vnf', 'vnf-a') },
    { 'generic-vnf': { 'vnf-id': 'vnf-b', ...ofModel('generator') } },
    {
      'generic-vnf': {
        ...{ 'vnf-id': 'vnf-a', 'vnf-name': 'resolver', 'vnf-type': 'dns', ...ofModel('resolver') },
        ...relation('vserver', 'vm-id', named),
        'vf-modules': { 'vf-module': [module, module, ofModel('base')] },
      },
    },
    { 'service-instance': { 'service-instance-id': 'service/1', ...ofModel('names') } },
    { 'model-ver': { 'model-version-id': 'names-2', 'model-name': 'Names', 'model-version': '2.0' } },
    { 'model-ver': { 'model-version-id': 'resolver-2', 'model-name': 'Resolver', 'model-version': '2.1' } },
    { tenant: { 'tenant-id': 'blue' } },
    { 'cloud-region': { 'cloud-region-id': 'north' } },
  ],
}
export const TENANT = { 'result-data': [{ 'resource-link': '/aai/v21/cloud-infrastructure/vm-id' }] }

export const soSays = (requestState?: string) => ({
  requestReferences: { requestId: 'so-1' },
  request: requestState && { requestStatus: { requestState } },
})

/** What the controller that this request is for would answer with the code. */
export function replyTo(request, code: number, text = 'as it is') {
  if (request.CommonHeader) return { CommonHeader: request.CommonHeader, Status: { Code: code, Description: text } }
  const { CommonHeader, 'common-header': header } = request.body.input
  const output = header
    ? { 'common-header': header, status: { code, message: text } }
    : { CommonHeader, Status: { Code: code, Value: text }, Payload: 'cells' }
  return { type: 'response', body: { output } }
}

/** A notification in a few words. */
export function told({ notification, message = '' }) {
  const outcome = /outcome=(\w+)/.exec(message)?.[1]
  const detail = message.startsWith('actor=') ? [/operation=([^,]*)/.exec(message)[1], outcome] : [message]
  return [notification, ...detail].filter(Boolean).join(' | ')
}

export const guarded = (actor: string, operation: string) => [
  `OPERATION | Sending guard query for ${actor} ${operation}`,
  `OPERATION | Guard result for ${actor} ${operation} is Permit`,
  `OPERATION | ${operation}`,
]

const REPLY_TOPICS = {
  'appc-lcm-read': 'appc-lcm-write',
  'appc-cl': 'appc-cl',
  'sdnr-cl': 'sdnr-cl-rsp',
  'a1-p': 'a1-p-rsp',
}

function usualAnswer({ path }: PeerRequest) {
  if (path.includes('nodes-query')) return TENANT
  if (path.startsWith('/aai')) return TOPOLOGY
  return path.endsWith('/decision') ? { status: 'Permit' } : soSays('COMPLETE')
}

/**
 * A Drools PDP with these policies, on topics of its own. `answer` gives an HTTP body in place of the usual one, and
 * `control` the replies to a request on a topic.
 */
export async function droolsPdp(
  policies: object[],
  { answer = (_) => undefined, control = (_) => [], env = {}, partitions = 1 },
) {
  const [kafka, prefix] = [await connectKafka(), `${unique('loops')}.`]
  const topics = ['dcae', 'policy-cl-mgt', 'dcae_cl_rsp', ...Object.entries(REPLY_TOPICS).flat()]
  await Promise.all([...new Set(topics)].map((topic) => kafka.createTopic(partitions, prefix + topic)))
  const peer = await startHttpPeer(async (request) => ({
    body: JSON.stringify((await answer(request)) ?? usualAnswer(request)),
  }))
  const send = (topic: string, events: object[]) =>
    kafka.send(
      prefix + topic,
      events.map((event) => ({ value: JSON.stringify(event) })),
    )
  const watch = (topic: string) => kafka.watch(prefix + topic)
  const [notifications, ...requests] = await Promise.all(['policy-cl-mgt', ...Object.keys(REPLY_TOPICS)].map(watch))
  const answered = requests.map(() => 0)
  const controllers = setInterval(() => {
    for (const [index, topic] of Object.values(REPLY_TOPICS).entries()) {
      const fresh = requests[index].slice(answered[index])
      answered[index] += fresh.length
      void send(
        topic,
        fresh.flatMap(({ event }) => (event.Status ? [] : control(event))),
      )
    }
  }, 20)
  onTestFinished(() => clearInterval(controllers))

  const topic = [{ topic: 'none', servers: ['none'], topicCommInfrastructure: 'NOOP' }]
  const folder = folderWith({
    'pdp.json': JSON.stringify({
      pdpStatusParameters: { pdpGroup: 'defaultGroup', pdpType: 'drools' },
      topicParameterGroup: { topicSources: topic, topicSinks: topic },
    }),
    ...Object.fromEntries(policies.map((policy, index) => [`${index}.json`, JSON.stringify(policy)])),
  })
  const systems = ['AAI', 'PDP', 'SO', 'SDNC'].flatMap((system) =>
    Object.entries({
      HOST: '127.0.0.1',
      PORT: `${peer.port}`,
      HTTPS: 'false',
      USERNAME: system,
      PASSWORD: 'p$1',
    }).map(([name, value]) => [`${system}_${name}`, value]),
  )
  // A worker that was killed holds its partitions until its session ends.
  const KAFKA_ADDITIONAL_PROPS = JSON.stringify({ 'session.timeout.ms': 6000, 'heartbeat.interval.ms': 1000 })
  const variables = {
    KAFKA_SERVERS: BROKER,
    KAFKA_ADDITIONAL_PROPS,
    DCAE_TOPIC: `${prefix}dcae`,
    LOOP_TOPIC_PREFIX: prefix,
    ...env,
  }
  return {
    folder,
    env,
    admin: kafka.admin,
    peer,
    send,
    watch,
    requests: () => withoutRepeats(requests.flat()).map(({ event }) => event),
    notifications: () => withoutRepeats(notifications).map(({ event }) => event),
    /** How many requests and notifications have come a second time. */
    repeats: () => [notifications, ...requests].flatMap((all) => all.slice(withoutRepeats(all).length)).length,
    async start(command = ['serve', '-c', 'pdp.json', '--state', 'ACTIVE']) {
      const port = await freePort()
      const running = launch([...command, ...policies.flatMap((_, index) => ['-p', `${index}.json`])], {
        cwd: folder.path,
        env: { ...Object.fromEntries(systems), ...variables, PDPA_HTTP_PORT: `${port}`, PDPA_WORKERS: '1' },
      })
      const url = `http://127.0.0.1:${port}`
      await eventually(async () => {
        if (command[0] === 'serve') expect(running.output.stderr).toContain('serving')
        expect((await fetch(`${url}/readyz`)).status).toBe(200)
      })
      return { ...running, url, kill: () => running.child.kill('SIGKILL') && running.exited }
    },
  }
}
