// One execution: its event, its path, what it read, and what it did.
import { Fragment, type ReactNode } from 'react'
import type { DecisionView, Touch } from '../../api.ts'
import { Icon } from './icon.tsx'
import { Json } from './json.tsx'
import { dateAndTime } from './words.ts'

export function Fact({ label, children }: { label: string; children: ReactNode }) {
  return (
    <>
      <dt>{label}</dt>
      <dd>{children}</dd>
    </>
  )
}

export function Decision({ decision }: { decision: DecisionView }) {
  const { trigger, event, timer, key, isReply, path, touches, outputs, failure } = decision
  const [read, written] = [touches.filter((one) => !one.written), touches.filter((one) => one.written)]
  return (
    <dl className="facts">
      <Fact label={timer ? 'Fired' : isReply ? 'Reply' : 'In'}>
        {timer && <Subject kind="timer" name={timer} itemKey={key ?? ''} />}
        <b>{trigger}</b> <Json text={event} />
      </Fact>
      {key !== undefined && !timer && !isReply && (
        <Fact label="Key">
          <code className="key">{key}</code>
        </Fact>
      )}
      {path.length > 0 && (
        <Fact label="Path">
          {path.map(({ state, task }, index) => (
            <Fragment key={index}>
              {index > 0 && <span className="faint"> → </span>}
              {state}
              {!task?.endsWith(`${state}Task`) && <span className="faint"> / {task}</span>}
            </Fragment>
          ))}
        </Fact>
      )}
      {read.length > 0 && <Fact label="Read">{read.map(touchLine)}</Fact>}
      {written.length > 0 && <Fact label="Changed">{written.map(touchLine)}</Fact>}
      {outputs.map(({ name, fields, service }, index) => (
        <Fact key={index} label={service ? 'Call' : 'Out'}>
          <b className={service ? 'of-service' : 'of-event'}>{service ?? name}</b> <Json text={fields} />
        </Fact>
      ))}
      {failure !== undefined && (
        <Fact label="Failed">
          <span className="bad">{failure}</span>
        </Fact>
      )}
      {failure === undefined && outputs.length === 0 && (
        <Fact label="Out">
          <span className="faint">nothing</span>
        </Fact>
      )}
    </dl>
  )
}

function Subject({ kind, name, itemKey }: Pick<Touch, 'kind' | 'name'> & { itemKey: string }) {
  return (
    <span className="subject">
      <Icon name={kind} />
      {name} <code className="key">{itemKey}</code>{' '}
    </span>
  )
}

function Item({ kind, text, isBrief = false }: { kind: Touch['kind']; text: string; isBrief?: boolean }) {
  if (text === 'null') return <i className="faint">none</i>
  const [, due, fields = ''] = (kind === 'timer' && /^\{"due":"(.*?)","fields":(.*)\}$/.exec(text)) || []
  if (due === undefined) return <Json text={text} />
  return (
    <>
      <time>due {dateAndTime(Date.parse(due))}</time> {!isBrief && <Json text={fields} />}
    </>
  )
}

function touchLine({ kind, name, key, read, written }: Touch): ReactNode {
  return (
    <div key={`${kind} ${name} ${key}`}>
      <Subject kind={kind} name={name} itemKey={key} />
      {read && <Item kind={kind} text={read} isBrief={Boolean(written)} />}
      {read && written && <span className="faint"> → </span>}
      {written && <Item kind={kind} text={written} />}
    </div>
  )
}

/** What came of some decisions, in a few words. */
export function Result({ decisions, error }: { decisions: readonly DecisionView[]; error?: string | undefined }) {
  if (error !== undefined || decisions.some(({ failure }) => failure !== undefined))
    return <span className="badge error">failed</span>
  const names = new Set(decisions.flatMap(({ outputs }) => outputs.map(({ name, service }) => service ?? name)))
  return <span className="result">{names.size > 0 ? `→ ${[...names].join(', ')}` : ''}</span>
}
