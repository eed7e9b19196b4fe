// Adding, renaming and removing states and events.
import type { ModelView } from '../../api.ts'
import { Dialog, Labelled, Options } from '../ui/dialog.tsx'
import { withoutVersion } from '../ui/words.ts'
import { type Changing, nameOf } from './link-dialog.tsx'

type Adding = Omit<Changing, 'part'>

const eventsOf = ({ parts }: ModelView): string[] =>
  parts.filter(({ kind }) => kind === 'event').map(({ name }) => name)

const NameField = ({ value }: { value?: string }) => (
  <Labelled label="Name">
    <input name="name" required autoComplete="off" defaultValue={value} onFocus={({ target }) => target.select()} />
  </Labelled>
)

export function AddStateDialog({ model, apply, onClose }: Adding) {
  const policies = [...new Set(model.parts.flatMap(({ policy }) => (policy ? withoutVersion(policy) : [])))]
  return (
    <Dialog
      title="Add a state"
      verb="Add"
      onClose={onClose}
      onSubmit={(value) =>
        apply({
          op: 'addState',
          policy: value('policy') || String(policies[0]),
          state: value('name'),
          takes: value('takes'),
        })
      }
    >
      <NameField />
      <Labelled label="Takes the event">
        <select name="takes">
          <Options of={eventsOf(model)} />
        </select>
      </Labelled>
      {policies.length > 1 && (
        <Labelled label="In the policy" note="or name a new one">
          <input name="policy" required list="policies" autoComplete="off" placeholder={policies.join(', ')} />
          <datalist id="policies">
            <Options of={policies} />
          </datalist>
        </Labelled>
      )}
    </Dialog>
  )
}

export function AddEventDialog({ apply, onClose }: Adding) {
  return (
    <Dialog
      title="Add an event"
      verb="Add"
      onClose={onClose}
      onSubmit={(value) => apply({ op: 'addEvent', name: value('name'), fields: value('fields') })}
    >
      <NameField />
      <Labelled label="Fields" note="optional">
        <input name="fields" className="mono" autoComplete="off" placeholder="host: string, load: number?" />
      </Labelled>
    </Dialog>
  )
}

export function RenameDialog({ part, apply, onClose }: Changing) {
  const rename = (to: string): Promise<void> =>
    apply(
      part.kind === 'state' ? { op: 'renameState', ...nameOf(part), to } : { op: 'renameEvent', name: part.name, to },
    )
  return (
    <Dialog title={`Rename ${part.name}`} verb="Rename" onClose={onClose} onSubmit={(value) => rename(value('name'))}>
      <NameField value={part.name} />
      <p className="faint">Each use in the policy’s file is renamed too. Tests, configs and files of logic are not.</p>
    </Dialog>
  )
}

export function RemoveDialog({ part, apply, onClose }: Changing) {
  const remove = (): Promise<void> =>
    apply(part.kind === 'state' ? { op: 'removeState', ...nameOf(part) } : { op: 'removeEvent', name: part.name })
  return (
    <Dialog title={`Remove ${part.name}?`} verb="Remove" onClose={onClose} onSubmit={remove}>
      <p className="faint">The links to it go too. Undo in the editor brings it back.</p>
    </Dialog>
  )
}
