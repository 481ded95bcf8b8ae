package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"testing"
	"time"

	"github.com/google/go-dap"
)

func TestAttach(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	listener, err := listen(0)
	must(err)
	t.Cleanup(func() { _ = listener.Close() })
	if !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		t.Fatalf("it listens on %v", listener.Addr())
	}
	ctx, quit := context.WithCancel(t.Context())
	defer quit()
	ended := make(chan error, 1)
	go func() { ended <- play(ctx, listener, true) }()
	path, err := filepath.Abs("game.nut")
	must(err)

	// The first editor stops the script's start, and leaves. The second finds the
	// game running.
	for _, visit := range []struct {
		line             int
		expression, want string
	}{{7, "height", "1.0"}, {16, "speed > 0", "true"}} {
		conn, err := net.Dial("tcp", listener.Addr().String())
		must(err)
		must(conn.SetDeadline(time.Now().Add(time.Minute)))
		replies := bufio.NewReader(conn)
		send := func(command, arguments string) {
			must(dap.WriteBaseMessage(conn, fmt.Appendf(nil, `{"seq":1,"type":"request","command":%q,"arguments":%s}`, command, arguments)))
		}
		send("initialize", `{}`)
		send("attach", `{}`)
		send("setBreakpoints", fmt.Sprintf(`{"source":{"path":%q},"breakpoints":[{"line":%d}]}`, path, visit.line))
		send("configurationDone", `{}`)
		await[*dap.StoppedEvent](t, replies)
		send("evaluate", fmt.Sprintf(`{"frameId":1,"expression":%q}`, visit.expression))
		if got := await[*dap.EvaluateResponse](t, replies).Body.Result; got != visit.want {
			t.Errorf("on line %d, %s is %s, want %s", visit.line, visit.expression, got, visit.want)
		}
		send("disconnect", `{}`)
		await[*dap.DisconnectResponse](t, replies)
		must(conn.Close())
	}
	quit()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the game ended with %v", err)
	}
}

func await[M dap.Message](t *testing.T, replies *bufio.Reader) M {
	t.Helper()
	for {
		message, err := dap.ReadProtocolMessage(replies)
		if err != nil {
			t.Fatal(err)
		}
		if failed, ok := message.(*dap.ErrorResponse); ok {
			t.Fatal(failed.Message)
		}
		if wanted, ok := message.(M); ok {
			return wanted
		}
	}
}
