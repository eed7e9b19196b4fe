// Runs ECMASCRIPT logic with an `executor` of plain values.

import type { Binding, LogicPlan } from '../plan.ts'
import { returnedFalse } from '../returned-false.ts'
import { PlainFinalizer, PlainSelection } from './choosers.ts'
import { FINISH, PlainExecutor } from './executor.ts'
import { stateSubject, taskSubject } from './subjects.ts'
import { PlainTask } from './task.ts'

function run<E extends PlainExecutor>(plan: LogicPlan, executor: E): E {
  const result = plan.logic.run(executor)
  if (result === false) throw returnedFalse(executor.message)
  PlainExecutor.settle(executor)
  executor[FINISH](result)
  return executor
}

export const plainBinding: Binding = {
  taskSubject,
  stateSubject,
  select: (plan, context, trigger) => run(plan, new PlainSelection(plan, context, trigger)).selectedTask,
  runTask: (plan, context, trigger, outValues) => void run(plan, new PlainTask(plan, context, trigger, outValues)),
  finalize: (plan, context, task, [values = []]) =>
    run(plan, new PlainFinalizer(plan, context, task, values)).selectedStateOutputName,
}
