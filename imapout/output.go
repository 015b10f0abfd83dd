package imapout

import (
	"io"
	"net"
	"sync"
	"time"
)

const outputBufferSize = 128 << 10

var outputBuffers = sync.Pool{New: func() any { return new([outputBufferSize]byte) }}

// output gathers responses into large writes. It holds a buffer only while there is something
// to send, so an idle client costs none. After an error it drops all further data.
type output struct {
	mu     sync.Mutex // IDLE writes while the connection reads
	stream net.Conn
	buffer *[outputBufferSize]byte
	used   int
	err    error
}

func (o *output) line(text string) { o.write([]byte(text + "\r\n")) }

func (o *output) write(p []byte) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for len(p) > 0 && o.err == nil {
		n := copy(o.room(), p)
		o.used += n
		p = p[n:]
	}
}

// copyFrom sends exactly size bytes. They have been announced, so if r falls short the connection is lost.
func (o *output) copyFrom(r io.Reader, size int64) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	for size > 0 && o.err == nil {
		room := o.room()
		n, err := io.ReadFull(r, room[:min(int64(len(room)), size)])
		if err != nil {
			o.err = err
			return err
		}
		o.used += n
		size -= int64(n)
	}
	return nil
}

// room returns the free end of the buffer, which is never empty.
func (o *output) room() []byte {
	if o.buffer == nil {
		o.buffer = outputBuffers.Get().(*[outputBufferSize]byte)
	} else if o.used == outputBufferSize {
		o.send()
	}
	return o.buffer[o.used:]
}

func (o *output) send() {
	if o.err == nil {
		o.err = o.stream.SetWriteDeadline(time.Now().Add(stallTimeout))
	}
	if o.err == nil {
		_, o.err = o.stream.Write(o.buffer[:o.used])
	}
	o.used = 0
}

func (o *output) flush() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.buffer != nil {
		o.send()
		outputBuffers.Put(o.buffer)
		o.buffer = nil
	}
	return o.err
}

func (o *output) fail(err error) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.err = err
	return err
}

func (o *output) failure() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.err
}
