import { useEffect, useEffectEvent } from 'react'
import { useAction, useAnswer } from '../hooks.ts'
import { useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { FailureNotice, Loading } from '../ui/notices.tsx'
import { Tabs } from '../ui/tabs.tsx'
import { Editor } from './editor.tsx'
import { ConflictNotice, ReadOnlyNotice } from './file-notices.tsx'
import { Problems } from './problems.tsx'

const baseName = (file: string): string => file.split('/').at(-1) ?? file

export function EditPanel() {
  const { model, format, files, buffers, target, show, selected, problems, tab, file: opened } = useStudio()
  const file = target?.at.file ?? model?.file ?? opened
  const { failure } = useAnswer(() => (tab === 'edit' ? buffers.open(file) : undefined), [file, tab])
  const [buffer, unsaved, saving] = [buffers.get(file), buffers.unsaved(), useAction()]
  const logic = model?.parts.find(({ id }) => id === selected)?.logic ?? []
  const isFixed = Boolean(
    buffer?.base.readOnly || target?.excerpt || (format === 'apex' && !/\.test\.ya?ml$/.test(file)),
  )
  const save = () =>
    saving.run(async () => {
      for (const name of unsaved) await buffers.save(name)
    })
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    if (event.key !== 's' || !(event.ctrlKey || event.metaKey)) return
    event.preventDefault()
    void save()
  })
  useEffect(() => {
    addEventListener('keydown', onKey)
    return () => removeEventListener('keydown', onKey)
  }, [])

  const tabs = Array.from(new Set([...files, ...unsaved, file]), (id) => ({
    id,
    label: (
      <span title={id}>
        {baseName(id)}
        {unsaved.includes(id) && <span className="dot" role="img" aria-label="not saved" />}
      </span>
    ),
  }))
  const shared = { model, isShown: tab === 'edit' }
  return (
    <>
      <div className="strip files">
        <Tabs
          label="Files"
          look="lines"
          tabs={tabs}
          chosen={file}
          onChoose={(file) => show({ at: { file, line: 0, column: 1 } })}
        />
        {(!isFixed || unsaved.length > 0) && (
          <button
            type="button"
            className={unsaved.length > 0 ? 'primary' : 'quiet'}
            title="Ctrl+S"
            disabled={unsaved.length === 0}
            onClick={save}
          >
            {unsaved.length === 0 ? 'Saved' : unsaved.length === 1 ? 'Save' : 'Save all'}
          </button>
        )}
      </div>
      <ReadOnlyNotice why={buffer?.base.readOnly} />
      <ConflictNotice file={file} onSettled={saving.dismiss} />
      <FailureNotice failure={failure ?? buffer?.failure} />
      <FailureNotice {...saving} />
      {logic.length > 0 && (
        <nav className="strip logic" aria-label="Logic">
          <span className="faint">Logic</span>
          {logic.map(({ name, at, source }) => (
            <button
              key={name}
              type="button"
              className="chip"
              onClick={() => show({ at, excerpt: source === undefined ? undefined : { name, source } })}
            >
              <Icon name="code" />
              {name}
              {at.file !== model?.file && <span className="faint">{baseName(at.file)}</span>}
            </button>
          ))}
        </nav>
      )}
      {target?.excerpt ? (
        <Editor
          key={target.excerpt.name}
          {...shared}
          file={`${target.excerpt.name}.js`}
          text={target.excerpt.source}
          onType={undefined}
          problems={[]}
          target={undefined}
        />
      ) : buffer ? (
        <Editor
          key={file}
          {...shared}
          {...{ file, problems, target }}
          text={buffer.text}
          onType={isFixed ? undefined : (text) => buffers.type(file, text)}
        />
      ) : (
        !failure && <Loading>Opening {file}…</Loading>
      )}
      <Problems isFixed={isFixed} />
    </>
  )
}
