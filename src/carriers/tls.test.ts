// The carriers that connect take their trust and identity from the key stores of `javaProperties`.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ServerCredentials } from '@grpc/grpc-js'
import { expect, test } from 'vitest'
import { consume, message, NEVER, openInput, openOutput } from '../../test/support/carriers.ts'
import { startCds } from '../../test/support/cds.ts'
import { writeCertificate } from '../../test/support/certificate.ts'
import { startHttpPeer } from '../../test/support/http-peer.ts'
import { eventually, freePort, tempFolder } from '../../test/support/services.ts'
import type { OutputCarrier } from './carrier.ts'

function stores() {
  const fileRoot = tempFolder()
  const { cert, key } = writeCertificate(fileRoot)
  writeFileSync(join(fileRoot, 'both.pem'), cert + key)
  const javaProperties = { 'javax.net.ssl.trustStore': 'cert.pem', 'javax.net.ssl.keyStore': 'both.pem' }
  return { cert, key, trusting: { fileRoot, javaProperties } }
}

test('https checks the server, and shows it our certificate', async () => {
  const { cert, key, trusting } = stores()
  const { url, received } = await startHttpPeer(undefined, { tls: { cert, key, ca: cert, requestCert: true } })
  const stranger = await openOutput('RESTCLIENT', { url })
  await expect(stranger.call(message('1'), NEVER)).rejects.toMatchObject({
    kind: 'down',
    message: expect.stringContaining('self-signed certificate'),
  })
  await (await openOutput('RESTCLIENT', { url }, trusting)).call(message('2'), NEVER)
  expect(received).toMatchObject([{ body: '2' }])
})

test('wss checks the server', async () => {
  const { trusting } = stores()
  const address = { wss: true, host: '127.0.0.1', port: await freePort() }
  const identity = { certificateFile: 'cert.pem', keyFile: 'key.pem' }
  const { payloads } = consume(await openInput('WEBSOCKET', { ...address, ...identity, wsClient: false }, trusting))
  const stranger = await openOutput<OutputCarrier>('WEBSOCKET', address)
  await eventually(async () => expect(await stranger.problem()).toContain('self-signed certificate'))
  const friend = await openOutput<OutputCarrier>('WEBSOCKET', address, trusting)
  await eventually(() => friend.send([message('1')]))
  await eventually(() => expect(payloads()).toEqual(['1']))
})

test('gRPC checks the server, and shows it our certificate', async () => {
  const { cert, key, trusting } = stores()
  const pair = { cert_chain: Buffer.from(cert), private_key: Buffer.from(key) }
  const credentials = ServerCredentials.createSsl(pair.cert_chain, [pair], true)
  const cds = await startCds(() => ({ status: { eventType: 'EVENT_COMPONENT_EXECUTED' } }), { credentials })
  const parameters = { host: '127.0.0.1', port: cds.port, username: 'ann', password: 'secret', timeout: 30, tls: true }
  const stranger = await openOutput('GRPC', parameters)
  await expect(stranger.call(message('{}'), NEVER)).rejects.toMatchObject({
    kind: 'down',
    message: expect.stringContaining('self-signed certificate'),
  })
  const friend = await openOutput('GRPC', parameters, trusting)
  await friend.call(message('{}'), NEVER)
  expect([await stranger.probe(NEVER), await friend.probe(NEVER), cds.received]).toEqual([false, true, [{}]])
})
