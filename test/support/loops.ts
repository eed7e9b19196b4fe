// Policies and configs that send requests and take their replies.
import { handler } from './cli.ts'
import { type Fields, modelWriter } from './models.ts'
import { PATIENT_MS } from './services.ts'

export interface Rule {
  on: string
  send: string | string[]
  logic?: string
}

/** A one-state policy for each rule. Its logic has `i` and `o` for the fields, and `p` for the execution properties. */
export function rules(events: Record<string, Fields>, list: Rule[], albums: Fields = {}) {
  const model = modelWriter()
  for (const [name, fields] of Object.entries(events)) model.event(name, fields)
  for (const [name, type] of Object.entries(albums)) model.album(name, type)
  for (const { on, send, logic = '' } of list) {
    const prelude = 'var i = executor.inFields, o = executor.outFields, p = executor.getExecutionProperties();'
    model.task(`On${on}`, `${prelude}\n${logic};\ntrue;`, Object.keys(albums))
    const state = `name=${on}Policy stateName=S`
    model.add(
      `policy create name=${on}Policy firstState=S`,
      `policy state create ${state} triggerName=${on} defaultTaskName=On${on}`,
      ...[send].flat().map((event) => `policy state output create ${state} outputName=O eventName=${event}`),
      `policy state taskref create ${state} taskName=On${on} outputType=DIRECT outputName=O`,
    )
  }
  return model.text()
}

interface Pair {
  /** The event that goes out, and the one that comes back. */
  request: string
  reply?: string
  input?: object
  output?: object
  settings?: object
}

/** The two handlers of a requestor, named after its request. */
export function requestor(carrier: string, { request, reply, input = {}, output = {}, settings = {} }: Pair) {
  const [from, to] = [`${request}Replies`, `${request}Requests`]
  return {
    input: { [from]: handler(carrier, input, { eventName: reply, requestorMode: true, requestorPeer: to }) },
    output: {
      [to]: handler(carrier, output, {
        eventNameFilter: request,
        requestorMode: true,
        requestorPeer: from,
        requestorTimeout: PATIENT_MS,
        ...settings,
      }),
    },
  }
}

export const stdin = (eventName: string) => ({ stdin: handler('FILE', { standardIo: true }, { eventName }) })
export const stdout = (eventNameFilter: string) => ({
  stdout: handler('FILE', { standardIo: true }, { eventNameFilter }),
})
