// Stands in for two Java classes that policy.apex names: a bean that it keeps in an album, and task selection logic.

/** The mean of the latest readings. Its public fields are what an album stores. */
class MovingAverage {
  static DEFAULT_WINDOW = 3

  readings = []

  constructor(window = MovingAverage.DEFAULT_WINDOW) {
    this.window = window
  }

  add(reading) {
    this.readings = [...this.readings, reading].slice(-this.window)
  }

  /** Logic can also read this as the property `mean`. */
  getMean() {
    return this.readings.reduce((sum, reading) => sum + reading, 0) / this.readings.length
  }
}

function selectBySpike(executor) {
  const average = executor.getContextAlbum('Averages').get(executor.inFields.get('link'))
  if (average !== null && executor.inFields.get('latency') > 2 * average.getMean()) {
    executor.subject.getTaskKey('Alert').copyTo(executor.selectedTask)
  }
  return true
}

export default function install(java) {
  java.defineClass('com.example.MovingAverage', MovingAverage)
  java.defineLogic('com.example.SelectBySpike', selectBySpike)
}
