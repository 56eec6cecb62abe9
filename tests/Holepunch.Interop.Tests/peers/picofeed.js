// A few numbered feeds. Every call answers with its result and the bytes of the feed that it changed.
const { Feed } = require('picofeed')
const { serve, bytes } = require('./lib/serve')

const feeds = Array.from({ length: 4 }, () => new Feed())

const operations = {
  append: ({ target, body, seed }) => feeds[target].append(bytes(body), bytes(seed)),
  // A truncated feed keeps the dropped bytes, and trips over them after the next append. Its clone does not.
  truncate({ target, length }) {
    const result = feeds[target].truncate(length)
    feeds[target] = feeds[target].clone()
    return result
  },
  clone: ({ target, source }) => (feeds[target] = feeds[source].clone()).length,
  slice: ({ target, source, start, end }) => (feeds[target] = feeds[source].slice(start, end)).length,
  diff: ({ target, source }) => feeds[target].diff(feeds[source]),
  merge({ target, source, accepted }) {
    let asked = 0
    return feeds[target].merge(feeds[source].clone(), accepted === null ? undefined : (block, stop) => asked++ === accepted && stop())
  }
}

// Only the message, because a stack can quote source that this project must not contain.
function attempt(action) {
  try {
    return String(action())
  } catch (error) {
    return error.message
  }
}

serve({
  apply: ({ operation, step }) => `${attempt(() => operations[operation](step))} ${attempt(() => Buffer.from(feeds[step.target].buffer).toString('hex'))}`,
  parse: ({ buffer }) =>
    attempt(() => 'valid ' + Feed.from(bytes(buffer)).blocks.map((block) => `${Buffer.from(block.key).toString('hex')}:${Buffer.from(block.body).toString('hex')}`))
})
