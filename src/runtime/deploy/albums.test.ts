import { expect, test } from 'vitest'
import { recordingLog } from '../../../test/support/log.ts'
import type { LinkedAlbum } from '../../context/linked-album.ts'
import { openMemoryStore } from '../../context/stores/memory.ts'
import { declareAlbum, schemaText, useAlbums } from './album-schemas.ts'
import { holdRun, setTimesToLive } from './albums.ts'

test('a run drops the ephemeral albums of dead runs when it starts, and its own when it ends', async () => {
  const store = await openMemoryStore()
  const names = async () => (await store.albums()).map(({ album }) => album)
  const endFirst = await holdRun(store, 'first', recordingLog())
  for (const album of ['Lasting:0', '~first/A:0', '~dead/A:0']) await store.declareAlbum(album, 'schema')

  const endSecond = await holdRun(store, 'second', recordingLog())
  expect(await names()).toEqual(['Lasting:0', '~first/A:0'])
  await endFirst()
  await endSecond()
  expect(await names()).toEqual(['Lasting:0'])
})

test('a time to live is taken away only by the policy that gave it', async () => {
  const store = await openMemoryStore()
  async function start(policy: string, ttlMs?: number) {
    const album = { id: 'Seen:0', type: { schema: { flavour: 'Java', definition: 'java.lang.Long' } }, ttlMs }
    await setTimesToLive(store, policy, [album as LinkedAlbum], recordingLog())
    return (await store.albums())[0]?.ttlMs
  }
  expect(await start('Writer', 1000)).toBe(1000)
  expect(await start('Reader')).toBe(1000)
  expect(await start('Renamed', 1000)).toBe(1000)
  expect(await start('Renamed')).toBeUndefined()
})

test('an empty album takes another schema once nobody uses it, and a clash shows only where schemas differ', async () => {
  const store = await openMemoryStore()
  const schema = (type: string) => ({ flavour: 'Avro', definition: `"${'a'.repeat(3000)}${type}${'z'.repeat(3000)}"` })
  const use = (type: string) => useAlbums(store, [{ id: 'A:0', type: { schema: schema(type) } } as LinkedAlbum])
  const first = await use('long')
  await expect(use('text')).rejects.toThrow(
    /^album "A:0" is stored with the schema …a{50}longz{46}…, not …a{50}textz{46}…$/,
  )
  await first.release()

  const replicas = await Promise.all([use('text'), use('text')])
  await store.commit({ operation: 'o', albums: [{ album: 'A:0', reads: new Map(), writes: new Map([['k', '1']]) }] })
  await Promise.all(replicas.map(({ release }) => release()))
  const refusal = { hint: expect.stringContaining('its 1 items') }
  await expect(declareAlbum(store, 'A:0', schemaText(schema('long')))).rejects.toMatchObject(refusal)
})

test('the layout of a JSON definition is no part of a schema', () => {
  const text = (definition: string) => schemaText({ flavour: 'Avro', definition })
  expect(text('{\n  "type": "string"\n}')).toBe(text('{"type":"string"}'))
  expect(text('{"type":"int"}')).not.toBe(text('{"type":"string"}'))
})
