import { expect, test } from 'vitest'
import { traceContextOf, withTraceContext } from './trace-context.ts'

const [TRACE, SPAN] = ['0123456789abcdef'.repeat(2), 'fedcba9876543210']
const traceparent = `00-${TRACE}-${SPAN}-01`
const tracestate = 'a=1, b@c=2'

test.each([
  ['version 00', traceparent],
  ['flags that are not defined yet', `00-${TRACE}-${SPAN}-fe`],
  ['a later version', `01-${TRACE}-${SPAN}-00`],
  ['a later version with more fields', `cc-${TRACE}-${SPAN}-01-What.comes-next`],
])('passes on %s unchanged', (_, traceparent) => {
  expect(traceContextOf({ traceparent, tracestate, other: 'x' })).toEqual({ traceparent, tracestate })
})

test.each([
  ['nothing in it', ''],
  ['version ff', `ff-${TRACE}-${SPAN}-01`],
  ['a trace id of zeros', `00-${'0'.repeat(32)}-${SPAN}-01`],
  ['a parent id of zeros', `00-${TRACE}-${'0'.repeat(16)}-01`],
  ['capitals', traceparent.toUpperCase()],
  ['a short id', `00-${TRACE.slice(1)}-${SPAN}-01`],
  ['more fields than version 00 has', `${traceparent}-`],
  ['a line break', `${traceparent}\n`],
  ['two values', `${traceparent}, ${traceparent}`],
  ['no dash after the flags', `01-${TRACE}-${SPAN}-01x`],
  ['no end', `01-${TRACE}-${SPAN}-01-${'x'.repeat(1000)}`],
])('drops a traceparent with %s, and its tracestate', (_, traceparent) => {
  expect(traceContextOf({ traceparent, tracestate })).toBeUndefined()
})

test('reads names in any case, and writes them in lower case', () => {
  expect(traceContextOf({ TraceParent: traceparent, TRACESTATE: tracestate })).toEqual({ traceparent, tracestate })
})

test.each(['', 'a=é', 'a=1\r\nb: 2', `a=${'x'.repeat(3000)}`])(
  'keeps the traceparent alone for bad state %#',
  (bad) => {
    expect(traceContextOf({ traceparent, tracestate: bad })).toEqual({ traceparent })
  },
)

test('cuts a long tracestate between two entries', () => {
  const entries = Array.from({ length: 32 }, (_, n) => `k${n}=`.padEnd(99, 'x'))
  expect(traceContextOf({ traceparent, tracestate: entries.join() })?.tracestate).toBe(entries.slice(0, 20).join())
})

const [child, stranger] = [`00-${TRACE}-${'1'.repeat(16)}-01`, `00-${'1'.repeat(32)}-${SPAN}-01`]

test.each([
  ['another header', { x: '1' }, { traceparent, tracestate }],
  ['a state', { TraceState: 'c=3' }, { traceparent }],
  ['a parent in the same trace', { TraceParent: child }, { tracestate }],
  ['another trace', { traceparent: stranger }, {}],
])('adds only what is left open if logic sets %s', (_, own, added) => {
  expect(withTraceContext(own, { traceparent, tracestate })).toEqual({ ...own, ...added })
})

test('makes nothing for a record without a trace', () => {
  const own = { x: '1' }
  expect(withTraceContext(own, { tracestate })).toBe(own)
  expect(withTraceContext(undefined, undefined)).toBeUndefined()
})
