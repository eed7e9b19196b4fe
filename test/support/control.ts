// A control plane on a database of its own, and a client that holds each answer to the OpenAPI document.
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Ajv } from 'ajv'
import pg from 'pg'
import { afterAll, beforeAll, describe, expect, onTestFinished } from 'vitest'
import { CACHE } from '../../scripts/maven.js'
import { type Control, type ControlOptions, startControl } from '../../src/control/start.ts'
import { createLog } from '../../src/ops/log.ts'
import { createMetrics } from '../../src/ops/metrics.ts'
import { launch, pdpa, ROOT } from './cli.ts'
import { describeWith, eventually, freePort, POSTGRES_URL, unique } from './services.ts'

export const [API, PAP, PDPX] = ['/policy/api/v1', '/policy/pap/v1', '/policy/pdpx/v1']
export const ADMIN = { role: 'administrator', user: 'policyadmin', password: 'pass:wörd' } as const
export const READER = { role: 'reader', user: 'auditor', password: 'only-looks' } as const
export const CALLER = { role: 'caller', user: 'loop', password: 'only-asks' } as const
export const MAX_BODY_BYTES = 200_000

export type Backend = 'PGlite' | 'PostgreSQL'

export function describeEachBackend(name: string, suite: (backend: Backend) => void) {
  describe(`${name}, on PGlite`, () => suite('PGlite'))
  describeWith(['postgres'], `${name}, on PostgreSQL`, () => suite('PostgreSQL'))
}

export async function runSql(text: string, url = POSTGRES_URL) {
  const client = new pg.Client(url)
  await client.connect()
  return client.query(text).finally(() => client.end())
}

/** PGlite takes seconds to make an empty database, so one is kept and copied. */
async function emptyPglite() {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'node_modules/@electric-sql/pglite/package.json'), 'utf8'))
  const folder = join(CACHE, `pglite-${version}`)
  if (!existsSync(folder)) {
    const { PGlite } = await import('@electric-sql/pglite')
    const partial = `${folder}-${process.pid}`
    await (await PGlite.create(partial)).close()
    try {
      renameSync(partial, folder)
    } catch {
      rmSync(partial, { recursive: true })
    }
  }
  return folder
}

async function newDatabase(backend: Backend) {
  const dataDir = mkdtempSync(join(tmpdir(), 'pdpa-'))
  const name = unique('control').replace('-', '_')
  if (backend === 'PGlite') cpSync(await emptyPglite(), join(dataDir, 'control'), { recursive: true })
  else await runSql(`create database ${name}`)
  const databaseUrl = backend === 'PGlite' ? undefined : `${POSTGRES_URL}/${name}`
  return {
    name,
    dataDir,
    databaseUrl,
    env: { PDPA_DATA_DIR: dataDir, PDPA_DATABASE_URL: databaseUrl ?? '' },
    async drop() {
      rmSync(dataDir, { recursive: true, force: true })
      if (databaseUrl) await runSql(`drop database ${name} with (force)`)
    },
  }
}

/** The variables that lead the command to a database which ends with the test. */
export async function databaseFor(backend: Backend) {
  const database = await newDatabase(backend)
  onTestFinished(database.drop)
  return database
}

interface Options {
  as?: { user: string; password: string } | null
  headers?: Record<string, string>
}

function apiClient(url: () => string) {
  const ajv = new Ajv({ strict: false })
  let paths: [RegExp, Record<string, { responses: object }>, string][]

  function send(method: string, path: string, body?: unknown, { as = ADMIN, headers }: Options = {}) {
    const authorization = as && {
      authorization: `Basic ${Buffer.from(`${as.user}:${as.password}`).toString('base64')}`,
    }
    const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body)
    return fetch(url() + path, {
      method,
      body: isRaw ? body : JSON.stringify(body),
      headers: { ...authorization, ...headers },
    })
  }

  /** Calls that are made at once each fetch the document, and the first to have it wins. */
  function learn(document) {
    if (paths) return
    ajv.addSchema(document, 'api')
    paths = Object.entries(document.paths)
      .sort(([a], [b]) => a.split('{').length - b.split('{').length)
      .map(([template, item]) => [new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]*')}/?(\\?|$)`), item, template])
  }

  async function expectDocumented(method: string, path: string, status: number, body: unknown) {
    if (!paths) learn(await (await send('GET', '/openapi.json')).json())
    const operation = paths.find(([pattern, item]) => pattern.test(path) && item[method.toLowerCase()])?.[1][
      method.toLowerCase()
    ]
    if (!operation) return expect([404, 405]).toContain(status)
    expect(Object.keys(operation.responses), `the statuses of ${method} ${path}`).toContain(String(status))
    const schema = operation.responses[status].content['application/json']?.schema.$ref
    if (schema)
      expect(ajv.validate(`api${schema}`, body) || ajv.errorsText(), `the answer to ${method} ${path}`).toBe(true)
  }

  async function call(method: string, path: string, given?: unknown, options?: Options) {
    const response = await send(method, path, given, options)
    const { status, headers } = response
    const text = await response.text()
    const body = headers.get('content-type')?.includes('json') ? JSON.parse(text) : undefined
    if (!headers.get('content-type')?.includes('yaml')) await expectDocumented(method, path, status, body)
    return { status, headers, text, body }
  }

  /** The body of an answer that must have the status. */
  async function expecting(wanted: number, method: string, path: string, given?: unknown, options?: Options) {
    const { status, text, body } = await call(method, path, given, options)
    expect(status, `${method} ${path}: ${text.slice(0, 1500)}`).toBe(wanted)
    return body
  }

  const create = (...policies: object[]) => expecting(201, 'POST', `${API}/policies`, template(...policies))
  return {
    call,
    expecting,
    create,
    get: (path: string) => expecting(200, 'GET', path),
    /** Creates policies and deploys them. */
    async deploy(...policies: { name: string; version: string }[]) {
      await create(...policies)
      const ids = policies.map(({ name, version }) => ({ 'policy-id': name, 'policy-version': version }))
      await expecting(202, 'POST', `${PAP}/pdps/policies`, { policies: ids })
    },
  }
}

async function listening(options: Partial<ControlOptions> & { dataDir: string }) {
  const log = createLog('error')
  const timing = { heartbeatMs: 20_000, replyTimeoutMs: 30_000, operationRetentionDays: 400 }
  const control = await startControl({ ...timing, pdps: undefined, notifications: undefined, log, ...options })
  const port = await freePort()
  const server = { host: '127.0.0.1', port, identity: undefined, maxBodyBytes: MAX_BODY_BYTES, log }
  await control.listen({ ...server, accounts: [ADMIN, READER, CALLER] }, createMetrics())
  return { control, port }
}

/** A control plane in this process, which ends with the test at the latest. */
export async function openControl(options: Parameters<typeof listening>[0]) {
  const { control, port } = await listening(options)
  let closing: Promise<void> | undefined
  const close = () => (closing ??= control.close())
  onTestFinished(close)
  return { ...apiClient(() => `http://127.0.0.1:${port}`), close }
}

/** All that PGlite's files hold, its log and its dead rows included, or all that PostgreSQL's catalog does. */
export async function storedText({ dataDir, databaseUrl }: { dataDir: string; databaseUrl?: string }) {
  if (databaseUrl) return JSON.stringify((await runSql('select * from pdpa_entities', databaseUrl)).rows)
  const files = readdirSync(dataDir, { recursive: true }).map((name) => join(dataDir, name))
  return files.map((file) => (statSync(file).isFile() ? readFileSync(file, 'latin1') : '')).join()
}

/** One control plane in this process for all the tests of a suite, which is much faster than one command for each. */
export function sharedControl(backend: Backend, pap: Partial<ControlOptions> = {}) {
  let [port, control, database]: [number?, Control?, Awaited<ReturnType<typeof newDatabase>>?] = []
  beforeAll(async () => {
    database = await newDatabase(backend)
    ;({ control, port } = await listening({ ...database, ...pap }))
  })
  afterAll(async () => {
    await control?.close()
    await database?.drop()
  })
  const url = () => `http://127.0.0.1:${port}`
  return { ...apiClient(url), url, database: () => control.database }
}

export const ACCOUNT = { PDPA_CONTROL_USER: ADMIN.user, PDPA_CONTROL_PASSWORD: ADMIN.password }

/** Starts `pdpa control`, and waits until it listens. */
export async function launchControl(env: Record<string, string>, args: string[] = []) {
  const port = env.PDPA_HTTP_PORT ?? String(await freePort())
  const url = `${env.PDPA_CERTIFICATE_FILE ? 'https' : 'http'}://127.0.0.1:${port}`
  const running = launch(['control', ...args], { env: { ...ACCOUNT, PDPA_HTTP_PORT: port, PDPA_WORKERS: '1', ...env } })
  await eventually(() => expect(running.output.stderr).toMatch(/listening on|^error/m))
  expect(running.output.stderr).toContain('listening on')
  return {
    ...running,
    ...apiClient(() => url),
    url,
    /** Runs a client command against it. */
    pdpa: (command: string[], cwd = ROOT) => pdpa(command, { cwd, env: { ...ACCOUNT, PDPA_CONTROL_URL: url } }),
    stop(signal: NodeJS.Signals = 'SIGTERM') {
      running.child.kill(signal)
      return running.exited
    },
  }
}

export const TOSCA = { tosca_definitions_version: 'tosca_simple_yaml_1_1_0' }

export function template(...policies: object[]) {
  return { ...TOSCA, topology_template: { policies: policies.map((it) => ({ [Object(it).name]: it })) } }
}

export function policy(name: string, type: string, properties: object = {}, version = '1.0.0') {
  return { name, version, type, type_version: '1.0.0', properties }
}

export const policiesIn = (answer: { topology_template: { policies: object[] } }) =>
  answer.topology_template.policies.flatMap((entry) => Object.values(entry))

export function guard(name: string, kind: string, properties: object, version?: string) {
  return policy(
    name,
    `onap.policies.controlloop.guard.common.${kind}`,
    { operation: 'restart', ...properties },
    version,
  )
}

export const TCA = 'onap.policies.monitoring.tcagen2'

export function thresholds(name: string, thresholdValue: unknown = 90, version?: string) {
  const threshold = {
    closedLoopControlName: 'cool-down',
    closedLoopEventStatus: 'ONSET',
    fieldPath: '$.event.temperature',
    direction: 'GREATER',
    thresholdValue,
    severity: 'MAJOR',
    version: '1',
  }
  const about = {
    eventName: 'Heat',
    controlLoopSchemaType: 'VM',
    policyName: name,
    policyScope: 'lab',
    policyVersion: '1',
  }
  return policy(name, TCA, { 'tca.policy': { metricsPerEventName: [{ ...about, thresholds: [threshold] }] } }, version)
}

export function nodeTemplates(metadata: Record<string, object>) {
  const type = 'org.example.ModelHolder'
  const entries = Object.entries(metadata).map(([name, it]) => [
    name,
    { version: '1.0.0', type, type_version: '1.0.0', metadata: it },
  ])
  return {
    ...TOSCA,
    node_types: { [type]: { version: '1.0.0', derived_from: 'tosca.nodetypes.Root' } },
    topology_template: { node_templates: Object.fromEntries(entries) },
  }
}

export function subgroup(pdpType: string, type: string, desiredInstanceCount = 1) {
  return { pdpType, desiredInstanceCount, supportedPolicyTypes: [{ name: type, version: '1.0.0' }] }
}

export function batch(group: string, ...changes: [pdpType: string, action: string, ...policies: string[]][]) {
  const deploymentSubgroups = changes.map(([pdpType, action, ...ids]) => {
    const policies = ids.map((id) => ({ name: id.split(':')[0], version: id.split(':')[1] }))
    return { pdpType, action, policies }
  })
  return { groups: [{ name: group, deploymentSubgroups }] }
}
