// udx-native streams on one loopback socket.
const UDX = require('udx-native')
const { serve, bytes } = require('./lib/serve')

const HOST = '127.0.0.1'
const udx = new UDX()
const socket = udx.createSocket()
const streams = new Map()

socket.bind(0, HOST)
socket.on('message', (datagram, from) => {
  if (datagram[0] !== 255) socket.trySend(Buffer.from(datagram).reverse(), from.port, from.host)
})

serve({
  open({ remoteId, port, firstSequence = 0, keepAlive = 0 }) {
    const id = streams.size + 1
    const stream = udx.createStream(id, { seq: firstSequence })
    const chunks = []
    let code = null
    stream.on('data', (chunk) => chunks.push(chunk))
    stream.on('message', (message) => stream.trySend(Buffer.from(message).reverse()))
    stream.on('error', (error) => (code = error.code))
    const outcome = new Promise((resolve) =>
      stream.on('close', () => resolve({ code, received: Buffer.concat(chunks) }))
    )
    stream.connect(socket, remoteId, port, HOST, { ack: firstSequence })
    if (keepAlive) stream.setKeepalive(keepAlive)
    streams.set(id, { stream, outcome })
    return { id, port: socket.address().port }
  },

  end({ id, data }) {
    streams.get(id).stream.end(bytes(data) ?? undefined)
  },

  destroy({ id }) {
    streams.get(id).stream.destroy()
  },

  relay({ first, second }) {
    streams.get(first).stream.relayTo(streams.get(second).stream)
    streams.get(second).stream.relayTo(streams.get(first).stream)
  },

  packetsReceived: ({ id }) => streams.get(id).stream.packetsReceived,

  outcome: ({ id }) => streams.get(id).outcome
})
