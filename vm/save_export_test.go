package vm

// WithUnfoldedCode stands for a release whose private code differs from this one's.
func WithUnfoldedCode() Option { return func(s *settings) { s.Plain = true } }
