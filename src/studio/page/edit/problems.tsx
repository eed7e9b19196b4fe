import { formatPosition } from '../../../errors/diagnostics.ts'
import { useStudio } from '../studio.ts'
import { Icon } from '../ui/icon.tsx'
import { sentence } from '../ui/words.ts'

/** What `pdpa validate` would say of the texts as they are in the editor. */
export function Problems({ isFixed }: { isFixed: boolean }) {
  const { problems, show } = useStudio()
  if (problems.length === 0)
    return (
      <footer className="strip status">
        <span className="row">
          <Icon name="check" /> No problems
        </span>
        {!isFixed && <span>Ctrl+Space to complete · Esc then Tab to leave</span>}
      </footer>
    )
  return (
    <ul className="problems" aria-label="Problems">
      {problems.map(({ severity, message, hint, at }) => (
        <li key={formatPosition(at) + message} className={severity}>
          <button type="button" onClick={() => show({ at })}>
            <Icon name="alert" />
            <span>
              {sentence(message)} {hint && <span className="faint">{sentence(hint)}</span>}
            </span>
            <span className="faint place">
              {at.file.split('/').at(-1)}:{at.line}
            </span>
          </button>
        </li>
      ))}
    </ul>
  )
}
