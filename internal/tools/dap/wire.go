package dap

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/google/go-dap"

	"github.com/filbert-vm/filbert/internal/text/safetext"
)

const (
	// maxMessage bounds a message with its header. Package dap refuses content of
	// over 4 MiB, but would read a header for ever.
	maxMessage = 4<<20 + 8<<10
	// writePatience is how long a host's client may leave its connection full.
	writePatience = 10 * time.Second
	// refusalPatience is how long a client that is turned away has to hear why.
	refusalPatience = 250 * time.Millisecond
)

// A wire carries messages. One goroutine reads from it, and any may send.
type wire struct {
	conn    io.ReadWriteCloser
	limited io.LimitedReader
	reader  *bufio.Reader
	broken  func(error) // is told when a write fails
	patient bool        // a write may take any time

	mu     sync.Mutex
	seq    int
	failed bool
}

func newWire(conn io.ReadWriteCloser, broken func(error)) *wire {
	w := &wire{conn: conn, limited: io.LimitedReader{R: conn}, broken: broken}
	w.reader = bufio.NewReader(&w.limited)
	return w
}

// read returns the content of the next message, or io.EOF if there is none. After
// any error there is no telling where another message would begin.
func (w *wire) read() ([]byte, error) {
	w.limited.N = maxMessage
	if _, err := w.reader.Peek(1); err != nil {
		return nil, err
	}
	content, err := dap.ReadBaseMessage(w.reader)
	switch {
	case err == nil:
		return content, nil
	case w.limited.N == 0:
		err = errors.New("it is longer than 4 MiB")
	case errors.Is(err, io.EOF):
		err = io.ErrUnexpectedEOF
	}
	return nil, fmt.Errorf("reading a debug message: %w", err)
}

// send numbers a message, of which header is a part, and writes it in one piece.
func (w *wire) send(header *dap.ProtocolMessage, kind string, message dap.Message) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.failed {
		return
	}
	w.seq++
	header.Seq, header.Type = w.seq, kind
	if !w.patient {
		defer time.AfterFunc(writePatience, func() {
			w.broken(fmt.Errorf("writing a debug message: %w", os.ErrDeadlineExceeded))
			_ = w.conn.Close() // ends the write
		}).Stop()
	}
	var framed bytes.Buffer
	err := dap.WriteProtocolMessage(&framed, message)
	if err == nil {
		_, err = w.conn.Write(framed.Bytes())
	}
	if w.failed = err != nil; w.failed {
		w.broken(fmt.Errorf("writing a debug message: %w", err))
	}
}

func (w *wire) event(name string, event dap.EventMessage) {
	event.GetEvent().Event = name
	w.send(&event.GetEvent().ProtocolMessage, "event", event)
}

// reply answers a request with response, or with err if that is not nil.
func (w *wire) reply(request dap.Request, response dap.ResponseMessage, err error) {
	if err != nil {
		response = errorResponse(request, safetext.Message(err.Error()))
	}
	header := response.GetResponse()
	header.RequestSeq, header.Command, header.Success = request.Seq, request.Command, err == nil
	w.send(&header.ProtocolMessage, "response", response)
}

func errorResponse(request dap.Request, text string) *dap.ErrorResponse {
	detail := &dap.ErrorMessage{Id: 1, Format: text, ShowUser: request.Command == "launch" || request.Command == "attach"}
	if strings.ContainsAny(text, "{}") { // the format is a template
		detail.Format, detail.Variables = "{text}", map[string]string{"text": text}
	}
	return &dap.ErrorResponse{Response: dap.Response{Message: text}, Body: dap.ErrorResponseBody{Error: detail}}
}

// refuse tells a client why it gets no session, but does not wait long for one
// that is not listening. Closing the connection ends what it leaves behind.
func (w *wire) refuse(reason error) {
	go io.CopyN(io.Discard, w.conn, maxMessage) //nolint:errcheck // a client may write before it reads
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		w.output("important", reason.Error()+"\n")
	}()
	select {
	case <-sent:
	case <-time.After(refusalPatience):
	}
}

func (w *wire) output(category, text string) {
	w.event("output", &dap.OutputEvent{Body: dap.OutputEventBody{Category: category, Output: text}})
}

// A console sends what a launched program writes to the client.
type console struct {
	wire     *wire
	category string

	mu      sync.Mutex
	partial []byte // the start of a character, which JSON cannot carry by itself
}

func (c *console) Write(p []byte) (int, error) {
	const maxEvent = 64 << 10
	c.mu.Lock()
	defer c.mu.Unlock()
	text := append(c.partial, p...) //nolint:gocritic // partial is set from text below
	for n := wholeRunes(text, maxEvent); n > 0; n = wholeRunes(text, maxEvent) {
		c.wire.output(c.category, string(text[:n]))
		text = text[n:]
	}
	c.partial = bytes.Clone(text)
	return len(p), nil
}

// flush gives up waiting for the rest of a character.
func (c *console) flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.partial) > 0 {
		c.wire.output(c.category, string(c.partial))
	}
	c.partial = nil
}

// wholeRunes returns how many bytes of text, up to limit, split no character.
func wholeRunes(text []byte, limit int) int {
	n := min(len(text), limit)
	for i := n - 1; i >= 0 && i > n-utf8.UTFMax; i-- {
		if utf8.RuneStart(text[i]) && !utf8.FullRune(text[i:n]) {
			return i
		}
	}
	return n
}
