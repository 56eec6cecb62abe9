// A Protomux peer whose channels log what they hear, and optionally send it back.
const Protomux = require('protomux')
const c = require('compact-encoding')
const { serve, bytes } = require('./lib/serve')
const { dial } = require('./lib/tcp-stream')

const MESSAGE_TYPES = 300

let connection, mux, channel, events, wake, release

function log(event) {
  events.push(event)
  wake?.()
}

function open({ protocol, aliases, id, handshake, echo }) {
  const opened = mux.createChannel({
    protocol,
    aliases: aliases ?? [],
    id,
    handshake: c.raw,
    messages: Array.from({ length: MESSAGE_TYPES }, (_, type) => ({
      encoding: c.raw,
      onmessage: (payload) => (echo ? opened.messages[type].send(payload) : log(`${type}:${payload}`))
    })),
    onopen: (remoteHandshake) => log(`open:${remoteHandshake}`),
    onclose: (isRemote) => log(isRemote ? 'closed remotely' : 'closed locally')
  })
  opened.open(Buffer.from(handshake ?? ''))
  channel = opened
}

serve({
  connect(options) {
    connection = dial(options)
    mux = Protomux.from(connection.stream)
    events = []
  },

  open: (options) => open({ ...options, id: bytes(options.id) }),

  // A held pairing opens its channel only on release.
  pair(options) {
    const released = options.held ? new Promise((resolve) => (release = resolve)) : null
    mux.pair({ protocol: options.protocol }, async (id) => {
      if (released) await released
      open({ ...options, id })
    })
  },

  release: () => release(),

  send({ texts, corked }) {
    if (corked) mux.cork()
    texts.forEach((text, type) => channel.messages[type].send(Buffer.from(text)))
    if (corked) mux.uncork()
  },

  close: () => channel.close(),
  end: () => void connection.stream.end(),
  closed: () => connection.closed,

  async events({ count }) {
    while (events.length < count) await new Promise((resolve) => (wake = resolve))
    return events.splice(0, count)
  }
})
