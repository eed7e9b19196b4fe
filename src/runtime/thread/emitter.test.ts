import { expect, test } from 'vitest'
import { finishesWithin } from '../../logic/time-limit.ts'
import { Emitter, payloadsOf } from './emitter.ts'

test('what was dropped or never closed leaves no trace between the events that stay', () => {
  const emitter = new Emitter(2)
  const emit = (output: number, bytes: Uint8Array | string) => {
    emitter.open(output).bytes(Buffer.from(bytes))
    emitter.close(output, 0, 0)
  }
  emit(0, 'first')
  emit(1, 'é\n')
  emit(0, 'dropped')
  emit(1, 'dropped')
  emitter.dropFrom(2)
  emitter.open(0).text('cut off')
  emit(0, '')
  emit(1, Uint8Array.of(0xff, 0))
  emitter.open(1).text('cut off')

  const emitted = emitter.finish()
  expect(payloadsOf(emitted)).toEqual(['first', 'é\n', '', Uint8Array.of(0xff, 0)])
  expect(String(emitted.blocks[0])).toBe('first\n\n')
})

test('it can be mended wherever a time limit has struck', () => {
  for (let round = 0; round < 200; round++) {
    const emitter = new Emitter(1)
    const emit = (text: string) => {
      emitter.open(0).text(text)
      emitter.close(0, 0, 0)
    }
    emit('kept')
    finishesWithin(1, () => {
      for (;;) {
        emit('dropped')
        emitter.dropFrom(1)
      }
    })
    emitter.dropFrom(1)
    expect(payloadsOf(emitter.finish())).toEqual(['kept'])
  }
})
