// All that a model declares, as a list to find things in.
import { useState } from 'react'
import type { Kind, ModelView, Part } from '../../api.ts'
import { useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { withoutVersion } from '../ui/words.ts'

const SECTIONS: readonly [Kind, string][] = [
  ['operation', 'Operations'],
  ['state', 'States'],
  ['event', 'Events'],
  ['service', 'Calls'],
  ['timer', 'Timers'],
  ['window', 'Windows'],
  ['album', 'Albums'],
]

const FORMATS = { yaml: 'YAML policy', apex: 'APEX model', config: 'Config', loop: 'Control loop' }

export function Outline() {
  const { model, format, selected, select } = useStudio()
  const [wanted, setWanted] = useState('')
  if (!model) return null
  const found = model.parts.filter(({ name, tasks = [], policy = '' }) =>
    [name, policy, ...tasks].join(' ').toLowerCase().includes(wanted.trim().toLowerCase()),
  )
  return (
    <>
      <div className="strip stack">
        <div>
          <h2 className="clipped">{model.name}</h2>
          <span className="faint">
            {format ? FORMATS[format] : 'Policy'} · version {model.version}
          </span>
        </div>
        <label className="search">
          <Icon name="search" />
          <input
            type="search"
            aria-label="Find in the policy"
            placeholder="Find a state, task or event"
            value={wanted}
            onChange={({ target }) => setWanted(target.value)}
          />
        </label>
      </div>
      <div className="scrolls outline">
        {found.length === 0 && <p className="faint">Nothing has that in its name.</p>}
        {SECTIONS.map(([kind, title]) => {
          const parts = found.filter((part) => part.kind === kind)
          return (
            parts.length > 0 && (
              <section key={kind}>
                <h3>
                  {title} <span>{parts.length}</span>
                </h3>
                {parts.map((part) => {
                  const isOpen = part.id === selected
                  return (
                    <div key={part.id} className={isOpen ? 'part open' : 'part'}>
                      <button type="button" aria-expanded={isOpen} onClick={() => select(isOpen ? undefined : part.id)}>
                        <Icon name={kind} />
                        <b>{part.name}</b>
                        <span className="faint clipped">{isOpen && part.fields ? '' : part.note}</span>
                      </button>
                      {isOpen && <Details part={part} model={model} />}
                    </div>
                  )
                })}
              </section>
            )
          )
        })}
      </div>
    </>
  )
}

function Details({ part, model: { nodes, edges } }: { part: Part; model: ModelView }) {
  const { show } = useStudio()
  const others = (own: 'from' | 'to', other: 'from' | 'to'): string =>
    edges
      .filter((edge) => edge.role === 'uses' && edge[own] === part.id)
      .map((edge) => nodes.find(({ id }) => id === edge[other])?.name)
      .join(', ')
  const rows = [
    ...(part.fields ?? []).map(({ name, type, optional }) => [name, optional ? `${type}?` : type]),
    ['policy', withoutVersion(part.policy ?? '')],
    ['tasks', part.tasks?.join(', ')],
    ['uses', others('from', 'to')],
    ['used by', others('to', 'from')],
  ].filter(([, value]) => value)
  return (
    <div className="details">
      <dl>
        {rows.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <button type="button" className="link clipped" onClick={() => show(part)}>
        Open {part.at.file.split('/').at(-1)}:{part.at.line}
      </button>
    </div>
  )
}
