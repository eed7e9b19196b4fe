// The links that leave a state.
import { useState } from 'react'
import type { Edit, GraphEdge, GraphNode, LinkRole, ModelView, Part, StateName } from '../../api.ts'
import { useAction } from '../hooks.ts'
import { Dialog, Labelled, Options } from '../ui/dialog.tsx'
import { IconButton } from '../ui/icon.tsx'
import { FailureNotice } from '../ui/notices.tsx'

export interface Changing {
  readonly model: ModelView
  readonly part: Part
  apply(edit: Edit): Promise<void>
  onClose(): void
}

const ROLES: Record<LinkRole, string> = {
  next: 'Goes on to',
  out: 'Ends by sending',
  emits: 'May emit',
  onError: 'After a failed call, goes on to',
  in: 'Takes',
}

export const nameOf = ({ policy = '', name }: Part): StateName => ({ policy, state: name })

/** Undefined for an edge that only the text can remove. */
export function unlinking(
  { parts, nodes }: ModelView,
  edge: GraphEdge | undefined,
): (Edit & { op: 'unlink' }) | undefined {
  const state = parts.find(({ id }) => id === (edge?.way?.state ?? edge?.from))
  const to = nodes.find(({ id }) => id === edge?.to)
  if (!edge || !state || !to || to.kind === 'end' || edge.role === 'in' || !(edge.role in ROLES)) return undefined
  return { op: 'unlink', ...nameOf(state), role: edge.role, to: to.name }
}

export function LinkDialog({ model, part, linkTo, apply, onClose }: Changing & { linkTo?: GraphNode | undefined }) {
  const [role, setRole] = useState<LinkRole>(linkTo?.kind === 'event' ? 'out' : 'next')
  const removing = useAction()
  const own = model.edges.filter(({ from, way }) => (way?.state ?? from) === part.id)
  const links = new Map(
    own.flatMap((edge) => unlinking(model, edge) ?? []).map((link) => [`${link.role} ${link.to}`, link]),
  )
  const calls = own.some(({ role }) => role === 'call')
  const isToState = role === 'next' || role === 'onError'
  const targets = model.parts.filter(({ kind, policy }) => (isToState ? policy === part.policy : kind === 'event'))
  const tasks = role === 'in' || role === 'emits' ? [] : (part.tasks ?? [])
  return (
    <Dialog
      title={`Links of ${part.name}`}
      verb="Link"
      onClose={onClose}
      onSubmit={(value) =>
        apply({ op: 'link', ...nameOf(part), role, to: value('to'), task: value('task') || undefined })
      }
    >
      <div className="pair">
        <Labelled label="New link">
          <select value={role} onChange={({ target }) => setRole(target.value as LinkRole)}>
            {Object.entries(ROLES).map(([value, label]) => (
              <option key={value} value={value} disabled={value === (calls ? 'out' : 'onError')}>
                {label}
              </option>
            ))}
          </select>
        </Labelled>
        <Labelled label={isToState ? 'The state' : 'The event'}>
          <select
            key={String(isToState)}
            name="to"
            defaultValue={linkTo?.name ?? targets.find(({ id }) => id !== part.id)?.name}
          >
            <Options of={targets.map(({ name }) => name)} />
          </select>
        </Labelled>
      </div>
      {tasks.length > 1 && (
        <Labelled label="After the task">
          <select name="task">
            <option value="">Any that has no link of its own</option>
            <Options of={tasks} />
          </select>
        </Labelled>
      )}
      {links.size > 0 && (
        <ul className="links" aria-label="Its links">
          {Array.from(links, ([key, link]) => (
            <li key={key} className="row">
              <span className="faint">{ROLES[link.role as LinkRole]}</span> <b>{link.to}</b>
              <IconButton
                icon="close"
                label={`Remove the link to ${link.to}`}
                onClick={() => removing.run(() => apply(link))}
              />
            </li>
          ))}
        </ul>
      )}
      <FailureNotice failure={removing.failure} />
    </Dialog>
  )
}
