import { expect, test } from 'vitest'
import { runTask } from '../../../test/support/engine.ts'
import { ItemCache } from '../../context/cache.ts'
import type { LinkedAlbum } from '../../context/linked-album.ts'
import { Transaction } from '../../context/transaction.ts'
import { ContextAlbum } from '../apex/album.ts'
import { HashMap } from './maps.ts'

test('a name that is no method reads and writes an entry', () => {
  const map = Object.assign(new HashMap([['size', 'large']]), { colour: 'red', empty: null })
  expect([map.get('colour'), map.colour, map.empty, Reflect.get(map, 'absent')]).toEqual([
    'red',
    'red',
    null,
    undefined,
  ])
  expect(map.size()).toBe(3)
})

test('probing an album for a promise reads no item', async () => {
  const transaction = new Transaction(new ItemCache())
  const album = new ContextAlbum({ id: 'A' } as LinkedAlbum, transaction.album('A'))
  await Promise.resolve(album)
  expect(transaction.readCount).toBe(0)
  Reflect.get(album, 'host')
  expect(transaction.readCount).toBe(1)
})

test("an album's values are a copy, and an item is removed only if it has the expected value", async () => {
  const logic = `var album = executor.getContextAlbum("Hosts");
    album.put("a", "up");
    album.put("b", "up");
    album.values().clear();
    executor.outFields.put("result", [album.remove("a", "down"), album.remove("b", "up"), album].join(" "));
    true;`
  const fields = await runTask({ out: { result: 'String' }, albums: { Hosts: 'String' }, logic })
  expect(fields.result).toBe('false true {a=up}')
})
