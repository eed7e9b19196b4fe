import { once } from 'node:events'
import { createServer } from 'node:http'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { message, NEVER, openOutput } from '../../../test/support/carriers.ts'
import { startHttpPeer } from '../../../test/support/http-peer.ts'

afterEach(() => void vi.unstubAllEnvs())

const post = async (url: string) => (await openOutput('RESTCLIENT', { url })).call(message('1'), NEVER)

test('a request goes through the proxy with its login, unless its host is exempt', async () => {
  const [proxy, server] = [await startHttpPeer(), await startHttpPeer()]
  vi.stubEnv('HTTP_PROXY', `ann:p%40ss@127.0.0.1:${proxy.port}`)
  await post(`${server.url}/hook?n=1`)
  vi.stubEnv('NO_PROXY', 'inventory, 127.0.0.1')
  await post(`${server.url}/hook?n=2`)
  const headers = { host: `127.0.0.1:${server.port}`, 'proxy-authorization': `Basic ${btoa('ann:p@ss')}` }
  expect(proxy.received).toMatchObject([{ path: `${server.url}/hook?n=1`, body: '1', headers }])
  expect(server.received).toMatchObject([{ path: '/hook?n=2' }])
})

test('a proxy that refuses us is an outage, for http and for the tunnel of https', async () => {
  const tunnels: string[] = []
  const proxy = createServer((_request, response) => response.writeHead(407).end()).on('connect', ({ url }, socket) => {
    tunnels.push(url)
    socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n')
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => proxy.close().closeAllConnections())
  const server = await startHttpPeer()
  for (const scheme of ['http', 'https']) {
    vi.unstubAllEnvs().stubEnv(`${scheme}_proxy`, `http://127.0.0.1:${proxy.address().port}`)
    const failure = { kind: 'down', message: expect.stringContaining('407') }
    await expect(post(`${scheme}://127.0.0.1:${server.port}`)).rejects.toMatchObject(failure)
  }
  expect([tunnels, server.connections.opened]).toEqual([[`127.0.0.1:${server.port}`], 0])
})

test('a proxy that is no URL is refused by the name of its variable', async () => {
  vi.stubEnv('HTTPS_PROXY', 'ftp://ann:secret@127.0.0.1')
  await expect(post('https://127.0.0.1')).rejects.toThrow(/^HTTPS_PROXY is not an http or https URL$/)
})
