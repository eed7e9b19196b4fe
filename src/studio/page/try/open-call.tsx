import { useState } from 'react'
import type { Answer, CallView } from '../../api.ts'
import { useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { eventIn, Fields } from './fields.tsx'

const FAILURE = [
  { name: 'status', type: 'such as 503', form: 'number', optional: true },
  { name: 'cause', type: 'string', form: 'text', optional: true },
] as const

const bringIn = (form: HTMLElement | null): void => void form?.scrollIntoView({ block: 'nearest' })

/** The author stands in for the service. */
export function OpenCall({ call: { service, reply }, onAnswer }: { call: CallView; onAnswer(answer: Answer): void }) {
  const { model } = useStudio()
  const [fails, setFails] = useState(false)
  const fields = fails
    ? FAILURE
    : (model?.parts.find(({ name, kind }) => kind === 'event' && name === reply)?.fields ?? [])
  return (
    <form
      className="open-call"
      aria-label={`Call to ${service}`}
      ref={bringIn}
      onSubmit={(event) => {
        event.preventDefault()
        const given = eventIn(event.currentTarget, fields, Date.now())
        if (!fails) return onAnswer({ reply: given })
        const { status, cause = status ? `status ${status}` : 'the call failed' } = JSON.parse(given)
        onAnswer({ cause, status })
      }}
    >
      <div className="row">
        <Icon name="service" />
        <span className="fill">
          <b>{service}</b> {fails ? 'fails' : `answers${reply ? ` with ${reply}` : ''}`}
        </span>
        <button type="button" className="link" onClick={() => setFails(!fails)}>
          {fails ? 'Answer it instead' : 'Fail it instead'}
        </button>
      </div>
      <div key={String(fails)} className="fields">
        <Fields fields={fields} />
      </div>
      <button type="submit" className="primary">
        {fails ? 'Fail' : 'Answer'}
      </button>
    </form>
  )
}
