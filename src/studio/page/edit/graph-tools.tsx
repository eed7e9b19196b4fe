// The buttons above the graph that change the policy. Each change is made to the text, and saved.
import { useEffect, useEffectEvent, useState } from 'react'
import type { Edit, GraphNode, ModelView } from '../../api.ts'
import { useAction } from '../hooks.ts'
import { ask, Failure } from '../request.ts'
import { useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { FailureNotice } from '../ui/notices.tsx'
import { withoutVersion } from '../ui/words.ts'
import { LinkDialog, nameOf, unlinking } from './link-dialog.tsx'
import { AddEventDialog, AddStateDialog, RemoveDialog, RenameDialog } from './part-dialogs.tsx'

interface Props {
  readonly model: ModelView
  /** The ends of a link that was just drawn. */
  readonly drawn: readonly [GraphNode, GraphNode] | undefined
  onDone(): void
}

const DIALOGS = { state: AddStateDialog, event: AddEventDialog }
const PART_DIALOGS = { Rename: RenameDialog, Links: LinkDialog, Remove: RemoveDialog }

export function GraphTools({ model, drawn, onDone }: Props) {
  const { buffers, selected, select, show } = useStudio()
  const [dialog, setDialog] = useState<keyof typeof DIALOGS | keyof typeof PART_DIALOGS>()
  const [linkTo, setLinkTo] = useState<GraphNode>()
  const [awaited, setAwaited] = useState<Edit>()
  const action = useAction()
  const part = model.parts.find(({ id, kind }) => id === selected && (kind === 'state' || kind === 'event'))
  const removal = unlinking(
    model,
    model.edges.find(({ id }) => id === selected),
  )

  async function apply(edit: Edit): Promise<void> {
    const { text } = await buffers.open(model.file)
    const edited = await ask('edit', { text, edit })
    if (buffers.get(model.file)?.text !== text) throw new Failure(`${model.file} has just changed`, 'try again')
    buffers.type(model.file, edited)
    await buffers.save(model.file)
    setAwaited(edit)
  }

  // What was added or renamed is chosen, once the graph has it.
  useEffect(() => {
    if (!awaited || !/^(add|rename)/.test(awaited.op)) return
    const name = 'to' in awaited ? awaited.to : 'state' in awaited ? awaited.state : awaited.name
    const policy = 'policy' in awaited ? withoutVersion(awaited.policy) : ''
    const made = model.parts.find((one) => one.name === name && withoutVersion(one.policy ?? '') === policy)
    if (!made) return
    setAwaited(undefined)
    select(made.id)
    show(made)
  }, [awaited, model, select, show])

  const onDrawn = useEffectEvent(([from, to]: readonly [GraphNode, GraphNode]) => {
    onDone()
    const state = model.parts.find(({ id }) => id === (from.kind === 'state' ? from : to).id && id.startsWith('state '))
    if (!state) return action.run(() => Promise.reject(new Failure('a link starts or ends at a state')))
    select(state.id)
    if (from.kind === 'event')
      return action.run(() => apply({ op: 'link', ...nameOf(state), role: 'in', to: from.name }))
    setLinkTo(to)
    setDialog('Links')
  })
  useEffect(() => void (drawn && onDrawn(drawn)), [drawn])

  function onClose(): void {
    setDialog(undefined)
    setLinkTo(undefined)
  }
  const Adding = DIALOGS[dialog as keyof typeof DIALOGS]
  const Changing = PART_DIALOGS[dialog as keyof typeof PART_DIALOGS]
  return (
    <div className="stack">
      <div className="floating tools" role="toolbar" aria-label="Change the policy">
        {(['state', 'event'] as const).map((kind) => (
          <button key={kind} type="button" className="quiet" aria-label={`Add ${kind}`} onClick={() => setDialog(kind)}>
            <Icon name="add" /> {kind === 'state' ? 'State' : 'Event'}
          </button>
        ))}
        {part && <b className="clipped">{part.name}</b>}
        {part &&
          (['Rename', 'Links', 'Remove'] as const)
            .filter((name) => name !== 'Links' || part.kind === 'state')
            .map((name) => (
              <button key={name} type="button" className="quiet" onClick={() => setDialog(name)}>
                {name}
              </button>
            ))}
        {removal && (
          <button type="button" className="quiet" onClick={() => action.run(() => apply(removal))}>
            <Icon name="close" /> Remove link
          </button>
        )}
      </div>
      <FailureNotice {...action} />
      {Adding && <Adding {...{ model, apply, onClose }} />}
      {Changing && part && <Changing {...{ model, part, linkTo, apply, onClose }} />}
    </div>
  )
}
