// Has a control plane fill a database through its APIs, and keeps a dump of it with the answers that it gave.
import { execFileSync } from 'node:child_process'
import { expect } from 'vitest'
import { apexPolicy, config, verdictModel } from '../support/apex-policies.ts'
import { handler, toLines } from '../support/cli.ts'
import {
  API,
  batch,
  databaseFor,
  guard,
  launchControl,
  nodeTemplates,
  PAP,
  PDPX,
  subgroup,
  thresholds,
} from '../support/control.ts'

/** Each starts with "hush", by which a search finds them. */
export const PASSWORDS = ['hush-rest', 'hush-url', 'hush-header', 'hush-jaas', 'hush-template']
export const LIMITED = { actor: 'sample', operation: 'restart', target: 'r1' }

const QUESTIONS = [
  `${API}/policies`,
  `${API}/nodetemplates`,
  `${PAP}/pdps/groups/east`,
  `${PAP}/policies/audit?recordCount=100`,
  `${PAP}/policies/status`,
]

function policyWithPasswords(version: string) {
  const server = { standalone: true, host: '127.0.0.1', port: 8080, userName: 'u', password: 'hush-rest' }
  const handlers = config(
    handler('RESTSERVER', server, { synchronousMode: true, synchronousPeer: 'output' }),
    handler('RESTSERVER', {}, { synchronousMode: true, synchronousPeer: 'input' }),
  )
  const jaas = 'org.apache.kafka.common.security.plain.PlainLoginModule required username="u" password="hush-jaas";'
  const login = { 'security.protocol': 'SASL_PLAINTEXT', 'sasl.mechanism': 'PLAIN', 'sasl.jaas.config': jaas }
  Object.assign(handlers.eventOutputParameters, {
    hook: handler('RESTCLIENT', { url: 'http://u:hush-url@127.0.0.1:1/', httpHeaders: [['X-Key', 'hush-header']] }),
    topic: handler('KAFKA', { producerTopic: 'out', kafkaProperties: Object.entries(login) }),
  })
  return apexPolicy('locked', verdictModel(), handlers, version)
}

export async function recordControl() {
  const { env, databaseUrl } = await databaseFor('PostgreSQL')
  const control = await launchControl(env)
  const east = { name: 'east', pdpGroupState: 'ACTIVE', pdpSubgroups: [subgroup('apex', 'onap.policies.native.Apex')] }
  await control.expecting(200, 'POST', `${PAP}/pdps/groups/batch`, { groups: [east] })
  await control.expecting(201, 'POST', `${API}/nodetemplates`, nodeTemplates({ site: { password: 'hush-template' } }))
  for (const version of ['1.0.0', '1.1.0']) {
    await control.create(policyWithPasswords(version))
    await control.expecting(
      202,
      'POST',
      `${PAP}/pdps/deployments/batch`,
      batch('east', ['apex', 'POST', `locked:${version}`]),
    )
  }
  // Its window is so long that the operations are never too old to count.
  const limit = guard('twice', 'FrequencyLimiter', { actor: 'sample', limit: 2, timeWindow: 100, timeUnits: 'year' })
  await control.deploy(limit, thresholds('heat'))
  for (const requestId of ['first', 'second'])
    await control.expecting(201, 'POST', `${PDPX}/operations`, { ...LIMITED, requestId })

  const answers = []
  for (const path of QUESTIONS) answers.push({ path, answer: await control.get(path) })
  expect((await control.stop()).code).toBe(0)
  const dump = execFileSync('pg_dump', ['--inserts', '--no-owner', '--no-privileges', databaseUrl], {
    encoding: 'utf8',
  })
  // What is left out depends on the version of pg_dump, and only psql reads some of it.
  const statements = dump.replace(/^(?:--|\\|SET |SELECT pg_catalog\.set_config).*\n|^\n/gm, '')
  return { 'control.sql': statements, 'control-answers.jsonl': toLines(answers) }
}
