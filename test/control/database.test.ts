// What the control plane's database keeps from whom, and how it is reached.
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import fs, { readFileSync, rmSync, statSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { TLSSocket } from 'node:tls'
import { expect, onTestFinished, test, vi } from 'vitest'
import { openPostgres } from '../../src/control/database/postgres.ts'
import { WITHHELD } from '../../src/control/passwords.ts'
import { apexPolicy, config, verdictModel } from '../support/apex-policies.ts'
import { handler } from '../support/cli.ts'
import { API, databaseFor, launchControl, openControl, READER, storedText, thresholds } from '../support/control.ts'
import { startHttpPeer } from '../support/http-peer.ts'
import { ask, restHandlers } from '../support/pap.ts'
import { describeWith, eventually, freePort, POSTGRES_URL, tempFolder } from '../support/services.ts'

const hooked = (url: string) => apexPolicy('hooked', verdictModel(), config(undefined, handler('RESTCLIENT', { url })))
const shown = async (control, as?) => (await control.call('GET', `${API}/policies/hooked`, undefined, { as })).text

test('PGlite has a change on the disk before the answer, and its key in a file of its own', async () => {
  const database = await databaseFor('PGlite')
  const control = await openControl(database)
  const key = join(database.dataDir, 'control.key')
  const fsync = vi.spyOn(fs, 'fsyncSync')
  syncBuiltinESMExports()
  await control.create(hooked('http://user:hush@127.0.0.1:1/'))
  expect(fsync).toHaveBeenCalled()
  fsync.mockRestore()
  syncBuiltinESMExports()

  const modeOf = (name: string) => statSync(join(database.dataDir, name)).mode & 0o777
  expect(['.', 'control', 'control.key', 'control.lock'].map(modeOf)).toEqual([0o700, 0o700, 0o600, 0o600])
  await control.close()
  expect(await storedText(database)).not.toContain('hush')
  const oldDatabaseKey = readFileSync(key, 'utf8').trim()
  rmSync(key)
  expect(await shown(await openControl({ ...database, oldDatabaseKey }))).toContain('user:hush@')
})

describeWith(['postgres'], 'a password in a policy', () => {
  test('reaches the worker and the administrator, and not the database, the log or a reader', async () => {
    const [database, peer, port] = [await databaseFor('PostgreSQL'), await startHttpPeer(), await freePort()]
    const reader = { PDPA_CONTROL_READER_USER: READER.user, PDPA_CONTROL_READER_PASSWORD: READER.password }
    const control = await launchControl({ ...database.env, ...reader, PDPA_LOG_LEVEL: 'trace' }, ['--with-worker'])
    const { inputs, outputs } = restHandlers(port)
    const hook = handler('RESTCLIENT', { url: peer.url, httpHeaders: [['X-Key', 'hush']] })
    const handlers = { ...config(), eventInputParameters: inputs, eventOutputParameters: { ...outputs, hook } }
    await control.deploy(apexPolicy('hooked', verdictModel(), handlers))
    await eventually(async () => expect(await ask(port, {})).toMatchObject({ verdict: 'fine' }))
    await eventually(() => expect(peer.received[0]?.headers['x-key']).toBe('hush'))

    expect(await shown(control)).toContain('["X-Key","hush"]')
    expect(await shown(control, READER)).toContain(`["X-Key","${WITHHELD}"]`)
    expect((await storedText(database)) + (await control.stop()).stderr).not.toContain('hush')
  })

  test('outlasts a change of key, and is given up only when that is asked for', async () => {
    const database = await databaseFor('PostgreSQL')
    const opened = (administratorsPassword: string, more = {}) =>
      openControl({ ...database, administratorsPassword, ...more })
    await (await opened('zeroth')).create(thresholds('plain'))
    const first = await opened('first')
    await first.create(hooked('http://user:hush@127.0.0.1:1/'))

    await expect(opened('second')).rejects.toMatchObject({
      message: 'the passwords of the policy hooked 1.0.0 were sealed with another key',
      hint: expect.stringContaining('PDPA_OLD_DATABASE_KEY'),
    })
    await opened('second', { oldDatabaseKey: 'first' })
    await first.expecting(503, 'GET', `${API}/policies/hooked`)
    await opened('second', { databaseKey: 'own' })
    expect(await shown(await opened('third', { databaseKey: 'own' }))).toContain('user:hush@')

    await opened('fourth', { forgetPasswords: true })
    expect(await shown(await opened('fifth'))).toContain(`user:${WITHHELD}@`)
  })
})

function certificateFor(name: string) {
  const [key, file] = ['key.pem', 'certificate.pem'].map((it) => join(tempFolder(), it))
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=db -addext subjectAltName=${name}`
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', file], { stdio: 'pipe' })
  return { file, key: readFileSync(key), cert: readFileSync(file) }
}

/** A server's error message: its type, its length, its code and its text. */
const REFUSAL = 'E\0\0\0\x1bC28000\0Mno encryption\0\0'

/** Puts TLS in front of the tests' server, which has none, and notes how it was last reached. */
async function frontWith({ key, cert }, { onlyTls = false } = {}) {
  const front = { url: `postgres://postgres@127.0.0.1:${await freePort()}/postgres`, way: '' }
  const server = createServer(async (socket) => {
    const [first] = await once(
      socket.on('error', () => {}),
      'data',
    )
    const asksForTls = first.length === 8
    if (!asksForTls && onlyTls) return socket.end(REFUSAL)
    front.way = asksForTls ? 'TLS' : 'clear'
    const far = connect(Number(new URL(POSTGRES_URL).port), '127.0.0.1').on('error', () => {})
    if (asksForTls) socket.write('S')
    else far.write(first)
    const near = asksForTls ? new TLSSocket(socket, { isServer: true, key, cert }) : socket
    near
      .on('error', () => far.destroy())
      .pipe(far)
      .pipe(near)
  })
  onTestFinished(() => void server.close())
  await once(server.listen(Number(new URL(front.url).port), '127.0.0.1'), 'listening')
  return front
}

describeWith(['postgres'], 'sslmode', () => {
  test('means what it does to libpq', async () => {
    const [own, misnamed] = [certificateFor('IP:127.0.0.1'), certificateFor('DNS:elsewhere')]
    const plain = { url: `${POSTGRES_URL}/postgres`, way: 'clear' }
    const [good, other, strict] = [
      await frontWith(own),
      await frontWith(misnamed),
      await frontWith(own, { onlyTls: true }),
    ]
    async function outcome(server: typeof plain, query: string) {
      const driver = openPostgres(`${server.url}?${query}`)
      const asking = driver.transaction((sql) => sql('select 1'))
      return asking
        .then(
          () => server.way,
          ({ message }) => message,
        )
        .finally(driver.close)
    }
    for (const [server, query, expected] of [
      [plain, 'sslmode=prefer', /^clear$/],
      [good, 'sslmode=prefer', /^TLS$/],
      [plain, '', /^clear$/],
      [good, '', /^TLS$/],
      [good, 'sslmode=disable', /^clear$/],
      [good, 'sslmode=allow', /^clear$/],
      [strict, 'sslmode=allow', /^TLS$/],
      [strict, 'sslmode=disable', /no encryption/],
      [plain, 'sslmode=require', /does not support SSL/],
      [other, 'sslmode=require', /^TLS$/],
      [other, `sslmode=require&sslrootcert=${own.file}`, /certificate/],
      [other, `sslmode=verify-ca&sslrootcert=${misnamed.file}`, /^TLS$/],
      [other, `sslmode=verify-full&sslrootcert=${misnamed.file}`, /does not match/],
      [good, `sslmode=verify-full&sslrootcert=${own.file}`, /^TLS$/],
      [good, 'sslmode=verify-full', /certificate/],
      [good, 'sslrootcert=system', /certificate/],
      [good, 'ssl=true', /certificate/],
    ])
      expect(await outcome(server, query), query).toMatch(expected)

    expect(() => openPostgres(`${plain.url}?sslmode=requir`)).toThrow('sslmode must be one of')
    expect(() => openPostgres(`${plain.url}?sslmode=verify-ca`)).toThrow("the system's authorities")
    vi.stubEnv('PGSSLMODE', 'require')
    onTestFinished(() => void vi.unstubAllEnvs())
    expect(await outcome(plain, '')).toMatch(/does not support SSL/)
  })
})
