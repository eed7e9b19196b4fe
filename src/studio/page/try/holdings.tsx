// What the albums, timers and windows hold after the last step.
import type { TrialResult } from '../../api.ts'
import { Icon } from '../ui/icon.tsx'
import { Json } from '../ui/json.tsx'
import { Empty } from '../ui/notices.tsx'
import { counted, dateAndTime } from '../ui/words.ts'

export function Holdings({ result }: { result: TrialResult | undefined }) {
  if (!result) return null
  if (result.holdings.length === 0)
    return (
      <Empty icon="album" title="This policy remembers nothing">
        <p>Its albums, timers and windows would be shown here.</p>
      </Empty>
    )
  const touches = result.steps.at(-1)?.decisions.flatMap(({ touches }) => touches) ?? []
  return (
    <div className="scrolls holdings">
      {result.holdings.map(({ kind, name, count, items }) => (
        <table key={`${kind} ${name}`}>
          <caption>
            <Icon name={kind} /> <b>{name}</b>{' '}
            <span className="faint">
              {count === 0 ? 'empty' : counted(count, 'key')}
              {count > items.length && `, of which these are ${items.length}`}
            </span>
          </caption>
          <tbody>
            {items.map(({ key, value, due }) => {
              const isChanged = touches.some((one) => one.written && one.name === name && one.key === key)
              return (
                <tr
                  key={key}
                  className={isChanged ? 'changed' : ''}
                  title={isChanged ? 'Changed by the last step' : undefined}
                >
                  <th scope="row">{key}</th>
                  <td>
                    {due !== undefined && <span className="faint">due {dateAndTime(due)} </span>}
                    <Json text={value} />
                  </td>
                </tr>
              )
            })}
          </tbody>
        </table>
      ))}
    </div>
  )
}
