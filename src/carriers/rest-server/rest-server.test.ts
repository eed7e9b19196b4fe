import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { request } from 'undici'
import { expect, test } from 'vitest'
import { consume, openInput } from '../../../test/support/carriers.ts'
import { freePort } from '../../../test/support/services.ts'

const CITY = '{"city":"Zürich €"}'
const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
const packed = (coding: string) => ({ 'content-encoding': coding })
const written = (charset: string) => ({ 'content-type': `application/json; charset=${charset}` })

async function serve(parameters = {}, more = {}) {
  const port = await freePort()
  const all = { standalone: true, host: '127.0.0.1', port, ...parameters }
  const { payloads } = consume(await openInput('RESTSERVER', all, { name: 'in', peerTimeoutMs: 60_000, ...more }))
  async function post(body: string | Buffer, given: object) {
    const headers = { 'content-type': 'application/json', ...given }
    const response = await request(`http://127.0.0.1:${port}/apex/in/EventIn`, { method: 'POST', body, headers })
    return { status: response.statusCode, headers: response.headers, ...(await response.body.json()) }
  }
  return { port, post, payloads }
}

test.each([
  ['gzip', gzipSync(CITY), packed('gzip'), CITY],
  ['deflate, and then br', brotliCompressSync(deflateSync(CITY)), packed('deflate, br'), CITY],
  ['Windows-1252', Buffer.from(CITY.replace('€', '\x80'), 'latin1'), written('"ISO-8859-1"'), CITY],
  ['UTF-16', Buffer.from(CITY, 'utf16le'), written('utf-16le'), CITY],
  ['a form', 'city=Z%C3%BCrich+%E2%82%AC', FORM, CITY],
  ['a form in Latin-1', 'city=Z%FCrich+%80', { 'content-type': `${FORM['content-type']}; charset=latin1` }, CITY],
  ['a form with odd names', 'a=1=2&a&__proto__=100%', FORM, '{"a":["1=2",""],"__proto__":"100%"}'],
])('reads %s', async (_name, body, headers, event) => {
  const { post, payloads } = await serve()
  expect([(await post(body, headers)).status, payloads()]).toEqual([200, [event]])
})

test.each([
  [400, 'the body is not gzip data', CITY, packed('gzip')],
  [400, 'column 11 is not UTF-8 text', Buffer.from(CITY, 'latin1'), written('utf-8')],
  [400, 'is not UTF-8 text', 'city=Z%FCrich', FORM],
  [
    413,
    'the decompressed body is longer than the limit of 16 MiB',
    gzipSync(Buffer.alloc(2 ** 24 + 1)),
    packed('gzip'),
  ],
  [413, 'the form has more than 1000 fields', 'a&'.repeat(1000), FORM],
  [415, 'Content-Encoding cannot be "zstd"', CITY, packed('zstd')],
  [415, 'the charset in Content-Type cannot be "klingon"', CITY, written('klingon')],
  [415, 'the body is JSON', CITY, FORM],
])('answers %i: %s', async (status, problem, body, headers) => {
  const { post, payloads } = await serve()
  expect(await post(body, headers)).toMatchObject({ status, errorMessage: expect.stringContaining(problem) })
  expect(payloads()).toEqual([])
})

test('takes a form only for JSON', async () => {
  const { post } = await serve({}, { protocol: 'XML' })
  expect(await post('a=1', FORM)).toMatchObject({ status: 415 })
})

test('takes a form only from its own pages and those that are listed', async () => {
  const { port, post, payloads } = await serve({ corsOrigins: ['https://console.example'] })
  const from = async (origin: string, more = {}) => (await post('a=1', { ...FORM, origin, ...more })).status
  expect([await from('https://console.example'), await from(`http://127.0.0.1:${port}`)]).toEqual([200, 200])
  const renamed = await from(`http://other.example:${port}`, { host: `other.example:${port}` })
  expect([await from('https://other.example'), await from('null'), renamed]).toEqual([403, 403, 403])
  expect(payloads()).toHaveLength(2)
})

test('lets no page that only "*" allows use a stored login', async () => {
  const { post } = await serve({ corsOrigins: ['*', 'https://console.example'] })
  const allows = async (origin: string) => (await post('{}', { origin })).headers['access-control-allow-credentials']
  expect([await allows('https://console.example'), await allows('https://other.example')]).toEqual(['true', undefined])
})
