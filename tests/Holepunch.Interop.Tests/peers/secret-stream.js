// An echoing secret stream, a bare Noise handshake, and the ciphers beside them.
const Noise = require('noise-handshake')
const curve = require('noise-curve-ed')
const sodium = require('sodium-universal')
const { serve, bytes } = require('./lib/serve')
const { dial } = require('./lib/tcp-stream')

let connection = null
let noise = null

serve({
  echo(options) {
    const handshake = options.afterNoise
      ? { tx: noise.tx, rx: noise.rx, hash: noise.hash, publicKey: noise.s.publicKey, remotePublicKey: noise.rs }
      : null
    connection = dial({ ...options, handshake })
    connection.stream.pipe(connection.stream)
  },

  async identity() {
    const { stream } = connection
    await stream.opened
    return { publicKey: stream.publicKey, remotePublicKey: stream.remotePublicKey, hash: stream.handshakeHash }
  },

  sendKeepAlive: () => connection.stream.sendKeepAlive(),
  closed: () => connection.closed,

  noiseStart({ pattern, isInitiator, seed, prologue, remotePublicKey }) {
    noise = new Noise(pattern, isInitiator, curve.generateKeyPair(bytes(seed)), { curve })
    noise.initialise(bytes(prologue), bytes(remotePublicKey))
  },

  noiseWrite: ({ payload }) => noise.send(bytes(payload)),
  noiseRead: ({ message }) => noise.recv(bytes(message)),
  noiseResult: () => ({ hash: noise.hash, sendKey: noise.tx, receiveKey: noise.rx, remotePublicKey: noise.rs }),

  ciphers(input) {
    const [message, nonce, key] = [input.message, input.nonce, input.key].map(bytes)
    const box = Buffer.alloc(message.length + sodium.crypto_secretbox_MACBYTES)
    const xor = Buffer.alloc(message.length)
    sodium.crypto_secretbox_easy(box, message, nonce, key)
    sodium.crypto_stream_xor(xor, message, nonce, key)
    return { box, xor }
  }
})
