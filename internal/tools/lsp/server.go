// Package lsp serves editors over the Language Server Protocol. What it knows of
// scripts comes from package infer; this package keeps that current as files are
// edited, and puts it in the protocol's terms.
//
// Messages are handled one at a time, in order. Only diagnostics are worked out on
// the side, so that no answer waits for them.
package lsp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"sync"

	"go.lsp.dev/jsonrpc2"
	"go.lsp.dev/protocol"

	"github.com/filbert-vm/filbert/internal/lang/syntax"
)

// ErrNoShutdown says that the client left without the protocol's shutdown request.
var ErrNoShutdown = errors.New("the editor left without asking for a shutdown")

// A phase is a part of a session's life.
type phase uint8

const (
	starting phase = iota
	running
	shutDown
)

type server struct {
	protocol.UnimplementedServer
	client  protocol.Client
	version string
	exit    context.CancelFunc
	changed chan struct{} // holds a signal while diagnostics are due

	mu    sync.Mutex // guards the rest
	phase phase
	can   abilities
	workspace
}

// abilities are those of the client that change our answers.
type abilities struct{ markdown, nestedSymbols, watchFiles bool }

// Serve answers one client until that exits or ctx ends, and then closes link.
func Serve(ctx context.Context, link io.ReadWriteCloser, dialect syntax.Config, version string) error {
	ctx, exit := context.WithCancel(ctx)
	defer exit()
	defer link.Close() //nolint:errcheck // there is nobody left to tell

	// Each keystroke makes a new tree. These pages are never touched, but they keep
	// the collector from running for each in a small workspace.
	defer runtime.KeepAlive(make([]byte, 64<<20))

	conn := jsonrpc2.NewConn(jsonrpc2.NewStream(link), jsonrpc2.WithCodec(codec{}))
	s := &server{
		client: protocol.ClientDispatcher(conn), version: version, exit: exit,
		changed: make(chan struct{}, 1), workspace: newWorkspace(dialect),
	}
	conn.Go(ctx, s.guard(protocol.ServerHandler(s, jsonrpc2.MethodNotFoundHandler)))
	go s.publishDiagnostics(ctx)
	select {
	case <-ctx.Done():
	case <-conn.Done():
		if err := conn.Err(); err != nil && ctx.Err() == nil && !errors.Is(err, io.EOF) {
			return fmt.Errorf("talking to the editor: %w", err)
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.phase != shutDown {
		return ErrNoShutdown
	}
	return nil
}

// codec knows the protocol's unions. The library installs its own only along with
// handlers that run out of order.
type codec struct{}

func (codec) Marshal(v any) ([]byte, error)      { return protocol.Marshal(v) }
func (codec) Unmarshal(data []byte, v any) error { return protocol.Unmarshal(data, v) }

// guard holds a handler to the order of a session, and keeps the failure of one
// message from ending it.
func (s *server) guard(handle jsonrpc2.Handler) jsonrpc2.Handler {
	return func(ctx context.Context, request *jsonrpc2.Request) (result any, err error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		method := request.Method()
		switch {
		case method == protocol.MethodExit:
			s.exit()
		case s.phase == starting && method != protocol.MethodInitialize:
			err = jsonrpc2.NewError(jsonrpc2.ServerNotInitialized, "the first request must be initialize")
		case s.phase == shutDown, s.phase == running && method == protocol.MethodInitialize:
			err = jsonrpc2.Errorf(jsonrpc2.InvalidRequest, "it is too late for %s", method)
		default:
			err = survive(func() (err error) {
				result, err = handle(ctx, request)
				return err
			})
		}
		if err == nil || request.IsCall() {
			return result, err
		}
		if fault, ok := errors.AsType[*jsonrpc2.Error](err); !ok || fault.Code != jsonrpc2.MethodNotFound {
			s.log(ctx, fmt.Errorf("%s: %w", method, err))
		}
		return nil, nil
	}
}

// survive does work, and returns a panic as an error.
func survive(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = jsonrpc2.Errorf(jsonrpc2.InternalError, "internal error: %v", cause)
		}
	}()
	return work()
}

func (s *server) log(ctx context.Context, err error) {
	_ = s.client.LogMessage(ctx, &protocol.LogMessageParams{Type: protocol.MessageTypeError, Message: err.Error()}) // a broken link ends Serve
}

// refuse returns the error for a request that is well formed, but cannot be met.
func refuse(format string, args ...any) error {
	return jsonrpc2.Errorf(jsonrpc2.Code(protocol.LSPErrorCodesRequestFailed), format, args...)
}

func (s *server) Initialize(_ context.Context, params *protocol.InitializeParams) (*protocol.InitializeResult, error) {
	s.phase, s.can = running, abilitiesOf(params.Capabilities)
	folders, _ := params.WorkspaceFolders.Get()
	if root := params.RootURI; len(folders) == 0 && root != nil { //nolint:staticcheck // older clients send nothing else
		folders = []protocol.WorkspaceFolder{{URI: *root}}
	}
	s.changeFolders(folders, nil)
	const yes = protocol.Boolean(true)
	return &protocol.InitializeResult{
		ServerInfo: protocol.ServerInfo{Name: "filbert", Version: protocol.NewOptional(s.version)},
		Capabilities: protocol.ServerCapabilities{
			TextDocumentSync: &protocol.TextDocumentSyncOptions{
				OpenClose: new(true), Change: new(protocol.TextDocumentSyncKindIncremental), Save: yes,
			},
			CompletionProvider:         &protocol.CompletionOptions{TriggerCharacters: []string{".", ":", `"`, "/"}},
			SignatureHelpProvider:      &protocol.SignatureHelpOptions{TriggerCharacters: []string{"(", ","}},
			RenameProvider:             &protocol.RenameOptions{PrepareProvider: new(true)},
			HoverProvider:              yes,
			DefinitionProvider:         yes,
			ReferencesProvider:         yes,
			DocumentSymbolProvider:     yes,
			WorkspaceSymbolProvider:    yes,
			DocumentFormattingProvider: yes,
			Workspace: &protocol.WorkspaceOptions{
				WorkspaceFolders: &protocol.WorkspaceFoldersServerCapabilities{Supported: new(true), ChangeNotifications: yes},
			},
		},
	}, nil
}

func abilitiesOf(c protocol.ClientCapabilities) abilities {
	text := orZero(c.TextDocument)
	return abilities{
		markdown:      slices.Contains(orZero(text.Hover).ContentFormat, protocol.MarkupKindMarkdown),
		nestedSymbols: orZero(orZero(text.DocumentSymbol).HierarchicalDocumentSymbolSupport),
		watchFiles:    orZero(orZero(orZero(c.Workspace).DidChangeWatchedFiles).DynamicRegistration),
	}
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		value = *p
	}
	return value
}

func (s *server) Initialized(ctx context.Context, _ *protocol.InitializedParams) error {
	if !s.can.watchFiles {
		return nil
	}
	watch := protocol.Registration{
		ID: "scripts", Method: protocol.MethodWorkspaceDidChangeWatchedFiles,
		RegisterOptions: protocol.LSPAny(`{"watchers": [{"globPattern": "**/*.{nut,dnut,json}"}, {"globPattern": "**", "kind": 5}]}`),
	}
	// The reply is read only after this returns. Were it a refusal, files would
	// still be read anew at each save.
	go s.client.RegisterCapability(jsonrpc2.DetachContext(ctx), &protocol.RegistrationParams{Registrations: []protocol.Registration{watch}}) //nolint:errcheck // see above
	return nil
}

func (s *server) Shutdown(context.Context) error {
	s.phase = shutDown
	return nil
}
