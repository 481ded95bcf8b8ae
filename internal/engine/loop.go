package engine

import (
	"math"

	"golang.org/x/exp/constraints"

	"github.com/filbert-vm/filbert/internal/engine/heap"
	"github.com/filbert-vm/filbert/internal/engine/ir"
)

// loop is the dispatch loop, compiled once for each number model. It returns where
// the result is once an entry frame has returned, or else nil and what is to be settled.
//
// Each case runs the common case of one opcode and continues. Otherwise it
// changes nothing and leaves the switch, and step runs the instruction in full.
// Work that several cases share is in the labelled blocks after the switch.
//
// Three rules keep it fast, and loop_code_test.go checks them. The inner loop calls
// only what Go inlines, since a real call would make every case spill its
// registers. The function stays small enough for Go to inline into it at all. And
// the few machine instructions that dispatch lie within one block of 32 bytes, so
// wherever the linker puts the function they share a cache line.
//
//nolint:gocritic // if-else chains here are ordered by how often they hold
func loop[I constraints.Signed, F constraints.Float](m *Machine) (*Value, error) {
	for {
		f := m.thread.frame
		in, r := f.pc, f.regs
		var x, y, dst *Value
		var s *heap.Site
		var mode uint8 // an operator or an order
		var outcome ir.Order
		if m.SlowPaths--; m.SlowPaths < 0 {
			return nil, nil
		}
		for in = in.Previous(); ; {
			in = in.Advance()
			switch in.Opcode {
			case ir.Guard, ir.Last:
				goto general
			case ir.Line:
			case ir.Load:
				r.At(in.A).Copy(heap.K(in))
			case ir.LoadNulls:
				for i := range int(in.Arg1) {
					r.At(in.A).Plus(i).Set(Value{})
				}
			case ir.MoveMove:
				r.At(in.A).Copy(r.At(in.B))
				in = in.Next()
				fallthrough
			case ir.Move:
				r.At(in.A).Copy(r.At(in.B))
			case ir.Root:
				r.At(in.A).Set(f.closure.Root.Value())
			case ir.Base:
				if f.closure.Base == nil {
					goto general
				}
				r.At(in.A).Set(f.closure.Base.Value())
			case ir.GetOuter:
				r.At(in.A).Copy(f.closure.Captured(int(in.Arg1)))
			case ir.SetOuter:
				f.closure.Captured(int(in.Arg1)).Copy(r.At(in.B))
			case ir.Append:
				if x = r.At(in.B); !x.Is(heap.KindArray) || !x.AsArray().TryAppend(r.At(in.C)) {
					goto general
				}
			case ir.AppendConst:
				if x = r.At(in.B); !x.Is(heap.KindArray) || !x.AsArray().TryAppend(heap.K(in)) {
					goto general
				}

			case ir.Add:
				if x, y = r.At(in.B), r.At(in.C); ints(x, y) {
					r.At(in.A).SetInt(int64(I(x.Bits() + y.Bits())))
				} else if floats(x, y) {
					r.At(in.A).SetFloat(float64(F(x.AsFloat() + y.AsFloat())))
				} else {
					goto arithOfRegisters
				}
			case ir.Sub:
				if x, y = r.At(in.B), r.At(in.C); ints(x, y) {
					r.At(in.A).SetInt(int64(I(x.Bits() - y.Bits())))
				} else if floats(x, y) {
					r.At(in.A).SetFloat(float64(F(x.AsFloat() - y.AsFloat())))
				} else {
					goto arithOfRegisters
				}
			case ir.Mul:
				if x, y = r.At(in.B), r.At(in.C); ints(x, y) {
					r.At(in.A).SetInt(int64(I(x.Bits() * y.Bits())))
				} else if floats(x, y) {
					r.At(in.A).SetFloat(float64(F(x.AsFloat() * y.AsFloat())))
				} else {
					goto arithOfRegisters
				}
			case ir.Arith:
				goto arithOfRegisters
			case ir.AddInt:
				if x = r.At(in.B); !x.IsInt() {
					goto arithWithConst
				}
				r.At(in.A).SetInt(int64(I(x.Bits() + heap.K(in).Bits())))
			case ir.SubInt:
				if x = r.At(in.B); !x.IsInt() {
					goto arithWithConst
				}
				r.At(in.A).SetInt(int64(I(x.Bits() - heap.K(in).Bits())))
			case ir.MulInt:
				if x = r.At(in.B); !x.IsInt() {
					goto arithWithConst
				}
				r.At(in.A).SetInt(int64(I(x.Bits() * heap.K(in).Bits())))
			case ir.ModInt:
				if x = r.At(in.B); !x.IsInt() || x.AsInt() < 0 {
					goto arithWithConst
				}
				r.At(in.A).SetInt(int64(x.Bits() % heap.K(in).Bits()))
			case ir.ArithConst:
				goto arithWithConst
			case ir.ConstArith:
				x, y, dst, mode = heap.K(in), r.At(in.B), r.At(in.A), uint8(in.C)
				goto arith
			case ir.AndInt:
				if x = r.At(in.B); !x.IsInt() {
					goto general
				}
				r.At(in.A).SetInt(int64(x.Bits() & heap.K(in).Bits()))
			case ir.ShiftRightInt:
				if x = r.At(in.B); !x.IsInt() {
					goto general
				}
				r.At(in.A).SetInt(x.AsInt() >> (heap.K(in).Bits() & 31))
			case ir.Bitwise:
				x, y, mode = r.At(in.B), r.At(in.C), uint8(in.Arg1)
				goto bits
			case ir.BitwiseConst:
				x, y, mode = r.At(in.B), heap.K(in), uint8(in.C)
				goto bits
			case ir.ConstBitwise:
				x, y, mode = heap.K(in), r.At(in.B), uint8(in.C)
				goto bits
			case ir.PostIncrement:
				if x = r.At(in.B); !x.IsInt() {
					goto general
				}
				r.At(in.A).Copy(x)
				fallthrough
			case ir.Increment:
				if x = r.At(in.B); !x.IsInt() {
					goto general
				}
				x.ChangeInt(int64(I(x.Bits()) + I(in.Arg1)))
			case ir.Negate:
				if x = r.At(in.B); x.IsInt() {
					r.At(in.A).SetInt(int64(-I(x.Bits())))
				} else if x.IsFloat() {
					r.At(in.A).SetFloat(-x.AsFloat())
				} else {
					goto general
				}
			case ir.Not:
				r.At(in.A).SetBool(!r.At(in.B).Truth())
			case ir.ThreeWay:
				if x, y = r.At(in.B), r.At(in.C); !ints(x, y) {
					goto general
				}
				r.At(in.A).SetInt(int64(intOrder(x, y)>>1) - 1)
			case ir.InstanceOf:
				if x, y = r.At(in.B), r.At(in.C); !y.Is(heap.KindClass) {
					goto general
				} else if is, sure := x.DescendsClosely(y.AsClass()); sure {
					r.At(in.A).SetBool(is)
				} else {
					goto general
				}
			case ir.TypeOf:
				if x = r.At(in.B); x.MayHave(heap.MetaTypeOf) {
					goto general
				}
				r.At(in.A).Set(x.Kind().Name())
			case ir.Equals:
				y = r.At(in.C)
				goto equality
			case ir.EqualsConst:
				y = heap.K(in)
				goto equality
			case ir.Compare:
				y = r.At(in.C)
				goto compare
			case ir.CompareConst:
				y = heap.K(in)
				goto compare

			case ir.Jump:
				in = in.Jump()
			case ir.Loop:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
			case ir.IncrementLoop:
				if x = r.At(in.B); !x.IsInt() {
					goto general
				}
				x.ChangeInt(int64(I(x.Bits()) + I(in.Arg1)))
				in = in.Next()
				fallthrough
			case ir.LoopTest:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
				in = in.Next()
				if x, y = r.At(in.B), r.At(in.C); !ints(x, y) {
					goto compareRegisters
				} else if intOrder(x, y)&in.JumpOrder() != 0 {
					in = in.Jump()
				}
			case ir.IncrementLoopInt:
				if x = r.At(in.B); !x.IsInt() {
					goto general
				}
				x.ChangeInt(int64(I(x.Bits()) + I(in.Arg1)))
				in = in.Next()
				fallthrough
			case ir.LoopTestInt:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
				in = in.Next()
				if x = r.At(in.B); !x.IsInt() {
					goto compareWithConst
				} else if intOrder(x, heap.JumpK(in))&in.JumpOrder() != 0 {
					in = in.ConstJump()
				}
			case ir.JumpIfFalse: // Truth is written out, or Go would compute a bool and then test it
				if x = r.At(in.B); x.Bits() == 0 || x.Bits() == heap.NegativeZero && x.IsFloat() {
					in = in.Jump()
				}
			case ir.JumpIfTrue:
				if x = r.At(in.B); x.Bits() != 0 && (x.Bits() != heap.NegativeZero || !x.IsFloat()) {
					in = in.Jump()
				}
			case ir.And, ir.Or:
				if x = r.At(in.B); x.Truth() == (in.Opcode == ir.Or) {
					r.At(in.A).Copy(x)
					in = in.Jump()
				}
			case ir.JumpEquals:
				y = r.At(in.C)
				goto equality
			case ir.JumpEqualsConst:
				y = heap.JumpK(in)
				goto equality
			case ir.JumpIfConst:
				if x, y = r.At(in.B), heap.JumpK(in); x.Bits() != y.Bits() && !x.IsFloat() {
					break
				} else if *x != *y {
					goto equality
				}
				in = in.ConstJump()
			case ir.JumpUnlessConst:
				if x, y = r.At(in.B), heap.JumpK(in); x.Bits() != y.Bits() && !x.IsFloat() {
					in = in.ConstJump()
				} else if *x != *y {
					goto equality
				}
			case ir.JumpCompare:
				goto compareRegisters
			case ir.JumpLess:
				if x, y = r.At(in.B), r.At(in.C); !ints(x, y) {
					goto compare
				} else if x.AsInt() < y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpNotLess:
				if x, y = r.At(in.B), r.At(in.C); !ints(x, y) {
					goto compare
				} else if x.AsInt() >= y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpGreater:
				if x, y = r.At(in.B), r.At(in.C); !ints(x, y) {
					goto compare
				} else if x.AsInt() > y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpNotGreater:
				if x, y = r.At(in.B), r.At(in.C); !ints(x, y) {
					goto compare
				} else if x.AsInt() <= y.AsInt() {
					in = in.Jump()
				}
			case ir.JumpCompareConst:
				goto compareWithConst
			case ir.JumpLessInt:
				if x = r.At(in.B); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() < heap.JumpK(in).AsInt() {
					in = in.ConstJump()
				}
			case ir.JumpNotLessInt:
				if x = r.At(in.B); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() >= heap.JumpK(in).AsInt() {
					in = in.ConstJump()
				}
			case ir.JumpGreaterInt:
				if x = r.At(in.B); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() > heap.JumpK(in).AsInt() {
					in = in.ConstJump()
				}
			case ir.JumpNotGreaterInt:
				if x = r.At(in.B); !x.IsInt() {
					goto compareWithConst
				} else if x.AsInt() <= heap.JumpK(in).AsInt() {
					in = in.ConstJump()
				}

			case ir.LoopForEach:
				m.Fuel -= in.Cost()
				if in = in.Jump(); m.Fuel <= 0 {
					goto checkpoint
				}
				in = in.Next()
				fallthrough
			case ir.ForEach:
				x, dst = r.At(in.B), r.At(in.A)
				position := dst.Plus(2)
				i := position.Bits()
				if !position.IsInt() && !position.IsNull() {
					goto general
				}
				switch x.Kind() {
				case heap.KindArray:
					items := x.AsArray().Items()
					if i >= uint64(len(items)) {
						in = in.Jump()
						continue
					} else if items[i].MayBeWeak() {
						goto general
					}
					dst.Plus(1).Copy(&items[i])
					dst.SetInt(int64(i))
				case heap.KindString:
					if i >= uint64(x.TextLen()) {
						in = in.Jump()
						continue
					}
					dst.Plus(1).SetInt(x.Char(i))
					dst.SetInt(int64(i))
				case heap.KindTable:
					var n *heap.Node
					if n, i = x.AsTable().Nearby(i); n == nil {
						if !x.AsTable().EndsAt(i) {
							goto general
						}
						in = in.Jump()
						continue
					} else if y = x.AsTable().Variable(n); y.MayBeWeak() {
						goto general
					}
					dst.Copy(n.Key())
					dst.Plus(1).Copy(y)
				default:
					goto general
				}
				position.SetInt(int64(i + 1))
				in = in.Next()
			case ir.PostForEach:
				if x = r.At(in.B); !x.Is(heap.KindGenerator) || (*Generator)(x.Pointer()).dead {
					goto general
				}

			case ir.GetInt:
				y = heap.K(in)
				goto index
			case ir.GetIndex:
				y = r.At(in.C)
				goto index
			case ir.SetInt:
				x, y = r.At(in.B), heap.K(in)
				goto setIndex
			case ir.LoadSetIndex:
				r.At(in.A).Copy(heap.K(in))
				in = in.Next()
				fallthrough
			case ir.SetIndex:
				x, y = r.At(in.B), r.At(in.C)
				goto setIndex
			case ir.UpdateInt:
				s = heap.SiteOf(in)
				y = &s.K
				goto updateIndex
			case ir.UpdateIndex:
				s, y = heap.SiteOf(in), r.At(in.C)
				goto updateIndex
			case ir.NewSlotConst:
				y = heap.K(in)
				goto newSlot
			case ir.NewSlot:
				y = r.At(in.C)
				goto newSlot
			case ir.ExistsConst:
				y = heap.K(in)
				goto exists
			case ir.Exists:
				y = r.At(in.C)
				goto exists

			case ir.GetField:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasField(s) {
					goto member
				}
				if y = x.Field(s); y.MayBeWeak() {
					goto weak
				}
				r.At(in.A).Copy(y)
			case ir.GetSlot:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasSlot(s) {
					goto member
				}
				if y = x.Slot(s); y.MayBeWeak() {
					goto weak
				}
				r.At(in.A).Copy(y)
			case ir.GetOfClass:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasMethod(s) {
					goto member
				}
				y = x.AsInstance().Layout().Method(s.Guess)
				goto found
			case ir.MethodOfClass:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasMethod(s) {
					goto member
				}
				y = x.AsInstance().Layout().Method(s.Guess)
				r.At(in.C).Copy(x)
				r.At(in.A).Copy(y)
			case ir.MethodSlot:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasSlot(s) {
					goto member
				}
				if y = x.Slot(s); y.MayBeWeak() {
					goto general
				}
				r.At(in.C).Copy(x)
				r.At(in.A).Copy(y)
			case ir.MethodLenCall:
				if n := r.At(in.B).SequenceLength(); n >= 0 {
					r.At(in.C).Copy(r.At(in.B)) // or what it replaces would stay alive
					r.At(in.A).SetInt(int64(n))
					in = in.Next()
					goto charge
				}
				fallthrough
			case ir.MethodBuiltin:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.Is(s.Builtin) {
					goto member
				}
				y = m.delegates[s.Builtin].Guessed(s).Value()
				r.At(in.C).Copy(x)
				r.At(in.A).Copy(y)
			case ir.GetMember, ir.MethodMember:
				x, s = r.At(in.B), heap.SiteOf(in)
				goto member
			case ir.SetField:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasField(s) {
					goto general
				}
				x.Field(s).Copy(r.At(in.A))
			case ir.SetSlot, ir.NewSlotAgain:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasSlot(s) {
					y = &s.K
					goto setEntry
				}
				x.Slot(s).Copy(r.At(in.A))
			case ir.UpdateField:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasField(s) {
					goto general
				}
				dst = x.Field(s)
				goto update
			case ir.UpdateSlot:
				if x, s = r.At(in.B), heap.SiteOf(in); !x.HasSlot(s) {
					y = &s.K
					goto updateIndex
				}
				dst = x.Slot(s)
				goto update

			case ir.LoadCall:
				r.At(in.A).Copy(heap.K(in))
				in = in.Next()
				goto call
			case ir.MoveCall:
				r.At(in.A).Copy(r.At(in.B))
				in = in.Next()
				goto call
			case ir.Call:
				goto call
			case ir.TailCall:
				if x = r.At(in.B); !x.Is(heap.KindClosure) {
					goto intrinsic
				}
				c := x.AsClosure()
				if c.Env != nil || f.flags&(frameCaptured|frameTraps) != 0 || !m.thread.fits(c.Fn, in.Arg1, r) {
					goto general
				}
				for i := range int(in.Arg1) {
					r.Plus(i).Copy(r.At(in.C).Plus(i))
				}
				f.closure, in = c, c.Fn.Entry.Previous()
				if m.Fuel -= c.Fn.Cost; m.Fuel <= 0 {
					goto checkpoint
				}
			case ir.ReturnConst:
				x = heap.K(in)
				goto leave
			case ir.Return:
				x = r.At(in.B)
				goto leave
			case ir.PushTrap:
				if !m.thread.tryPushTrap(f, in) {
					goto general
				}
			case ir.PopTrap:
				if in.Arg1 != 1 || !m.thread.tryPopTrap(f) {
					goto general
				}
			default:
				goto general
			}
			continue

		call:
			if x = r.At(in.B); x.Is(heap.KindClosure) {
				c, args := x.AsClosure(), r.At(in.C)
				if f == m.thread.lastFrame || !m.thread.fits(c.Fn, in.Arg1, args) {
					goto general
				}
				if c.Env != nil {
					args.Set(c.Env.Value())
				}
				f.pc = in.Next()
				f = f.push(c, args, link{target: in.CallTarget()})
				in, r = c.Fn.Entry.Previous(), args
				if m.Fuel -= c.Fn.Cost; m.Fuel <= 0 {
					goto checkpoint
				}
				continue
			}
		intrinsic: // call *x, if it is a library function with a short common case
			if !x.Is(heap.KindNative) || in.Arg1 > 2 {
				goto general
			}
			{
				var result Value
				// last is the argument of a function, or the this of a method.
				switch this, last := r.At(in.C), r.At(in.C).Plus(int(in.Arg1)-1); (*Native)(x.Pointer()).intrinsic(in.Arg1, this) {
				case IntrinsicLen:
					result = heap.Int(int64(this.Length()))
				case IntrinsicAppend:
					if result = *this; !this.AsArray().TryAppend(last) {
						goto general
					}
				case IntrinsicToFloat:
					if !last.IsNumber() {
						goto general
					}
					result = heap.Float(float64(toFloat[F](last)))
				case IntrinsicToInteger:
					if !last.IsFloat() || !(math.Abs(last.AsFloat()) < math.MaxInt32) {
						goto general
					}
					result = heap.Int(int64(last.AsFloat()))
				case IntrinsicAbs:
					if !last.IsInt() {
						goto general
					}
					result = heap.Int(int64(max(I(last.Bits()), -I(last.Bits()))))
				case IntrinsicFabs:
					if !last.IsFloat() {
						goto general
					}
					result = heap.Float(math.Abs(last.AsFloat()))
				case IntrinsicSqrt:
					if !last.IsNumber() || last.AsInt() < 0 {
						goto general
					}
					result = heap.Float(float64(F(math.Sqrt(float64(toFloat[F](last))))))
				default:
					goto general
				}
				f.give(in.CallTarget(), result)
			}
		charge: // the step of a native function
			if m.Fuel--; m.Fuel <= 0 {
				goto checkpoint
			}
			continue

		leave: // return *x
			if f.flags != 0 {
				if f.flags&^(frameEntry|frameMeta|frameReports) != 0 {
					goto general
				}
				if m.thread.pinned--; f.flags&frameEntry != 0 {
					m.thread.frame = f.below()
					return x, nil
				}
			}
			{
				target := f.target
				f = f.below()
				in, r = f.pc.Previous(), f.regs
				f.give(target, *x)
			}
			continue

		updateIndex: // update b[*y]
			if x = r.At(in.B); x.HasItem(y) {
				dst = x.Item(y)
			} else if !x.Is(heap.KindTable) || y.IsNull() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); !n.Holds(y) {
				goto general
			} else {
				dst = x.AsTable().Variable(n)
			}
		update: // the variable dst, in place
			if s.Update.Kind&ir.ByDelta == 0 {
				x, y, mode = dst, r.At(s.Update.Slot()), uint8(s.Update.Operator)
				if s.Update.Kind != 0 {
					goto general
				}
				goto arith
			}
			if !dst.IsInt() {
				goto general
			}
			{
				result := dst.AsInt()
				if dst.ChangeInt(int64(I(result) + I(s.Update.Delta()))); s.Update.Kind&ir.GivesNew != 0 {
					result = dst.AsInt()
				}
				if s.Update.Kind != ir.ByDelta {
					r.At(in.A).SetInt(result)
				}
			}
			continue

		arithWithConst:
			x, y, dst, mode = r.At(in.B), heap.K(in), r.At(in.A), uint8(in.C)
			goto arith
		arithOfRegisters:
			x, y, dst, mode = r.At(in.B), r.At(in.C), r.At(in.A), uint8(in.Arg1)
		arith: // *dst = *x mode *y
			if op := ir.OperatorIn(mode); ints(x, y) {
				if op >= ir.Divide && y.AsInt() <= 0 {
					goto general
				}
				dst.SetInt(int64(I(intArith(op, x.AsInt(), y.AsInt()))))
			} else if numbers(x, y) && op != ir.Modulo {
				dst.SetFloat(float64(floatArith(op, toFloat[F](x), toFloat[F](y))))
			} else {
				goto general
			}
			continue

		bits: // a = *x mode *y
			if !ints(x, y) {
				goto general
			}
			r.At(in.A).SetInt(int64(I(bitwise(ir.Operator(mode), x.Bits(), y.Bits(), widthOf[I]()))))
			continue

		equality: // of b and *y
			x, outcome = r.At(in.B), ir.Greater
			if x.IsFloat() || y.IsFloat() {
				if numbers(x, y) && toFloat[F](x) == toFloat[F](y) {
					outcome = ir.Equal
				}
			} else if *x == *y {
				outcome = ir.Equal
			} else if x.Bits() == y.Bits() && x.Is(heap.KindString) {
				goto general
			}
			goto decided

		compareWithConst:
			y = heap.JumpK(in)
			goto compare
		compareRegisters:
			y = r.At(in.C)
		compare: // b with *y
			if x = r.At(in.B); ints(x, y) {
				outcome = intOrder(x, y)
			} else if !numbers(x, y) {
				goto general
			} else if a, b := toFloat[F](x), toFloat[F](y); a < b {
				outcome = ir.Less
			} else if a > b {
				outcome = ir.Greater
			} else if *x == *y || a == b && x.IsInt() != y.IsInt() {
				outcome = ir.Equal
			} else {
				goto general
			}
		decided: // store or jump by outcome
			if in.Opcode < ir.Jump {
				r.At(in.A).SetBool(outcome&in.Order() != 0)
			} else if outcome&in.JumpOrder() != 0 {
				in = in.Plus(in.Distance())
			}
			continue

		newSlot: // b[*y] <- a
			if x = r.At(in.B); !x.Is(heap.KindTable) || !y.IsSimpleKey() {
				goto general
			} else if dst = x.AsTable().TryAdd(y); dst != nil {
				dst.Copy(r.At(in.A))
				continue
			} else if in.Opcode == ir.NewSlotConst {
				goto general
			}
		setIndex: // (*x)[*y] = a
			if x.HasItem(y) {
				x.Item(y).Copy(r.At(in.A))
				continue
			}
		setEntry: // the same, if *x is a table that has the key
			if !x.Is(heap.KindTable) || y.IsNull() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); !n.Holds(y) {
				goto general
			} else {
				x.AsTable().Variable(n).Copy(r.At(in.A))
			}
			continue

		exists: // a = *y in b
			if x = r.At(in.B); !x.Is(heap.KindTable) || !y.IsSimpleKey() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); n.Holds(y) {
				r.At(in.A).SetBool(true)
			} else if x.AsTable().RulesOut(n, y.Bits()) {
				r.At(in.A).SetBool(false)
			} else {
				goto general
			}
			continue

		index: // a = b[*y]
			if x = r.At(in.B); x.HasItem(y) {
				y = x.Item(y)
			} else if x.Is(heap.KindString) && y.IsInt() && y.Bits() < uint64(x.TextLen()) {
				r.At(in.A).SetInt(x.Char(y.Bits()))
				continue
			} else if !x.Is(heap.KindTable) || y.IsNull() {
				goto general
			} else if n := x.AsTable().Candidate(y.Bits()); !n.Holds(y) {
				goto general
			} else {
				y = x.AsTable().Variable(n)
			}
			if !y.MayBeWeak() {
				r.At(in.A).Copy(y)
				continue
			}
		weak: // a = what *y refers to
			if y = y.QuickTarget(); y == nil {
				goto general
			}
			r.At(in.A).Copy(y)
			continue

		member: // read the name of site s from *x, without a good guess
			// The search needs the processor's registers, so what it can spare is read again.
			switch x.Kind() {
			case heap.KindInstance, heap.KindClass:
				class := x.ClassOrLayout()
				n := class.Members().Candidate(s.K.Bits())
				if n.HasName(s) {
					if position, isField := class.Position(n); !isField {
						y = class.Method(position)
					} else if x.Is(heap.KindInstance) {
						y = x.AsInstance().Field(position)
					} else {
						goto general
					}
					goto found
				}
				if !class.Members().RulesOut(n, s.K.Bits()) || class.Has(heap.MetaGet) {
					goto general
				}
			case heap.KindTable:
				for link, hops := x.AsTable(), 0; link != nil; link, hops = link.Delegate(), hops+1 {
					n := link.Candidate(s.K.Bits())
					if n.HasName(s) {
						y = link.Variable(n)
						goto found
					}
					if !link.RulesOut(n, s.K.Bits()) || hops > maxQuickHops {
						goto general
					}
				}
				for link := f.regs.At(in.B).AsTable().Delegate(); link != nil; link = link.Delegate() {
					if get := heap.MetaGet.Name().Bits(); !link.RulesOut(link.Candidate(get), get) {
						goto general
					}
				}
			default:
				goto general
			}
			if s.Builtin == heap.KindNull && in.B == 0 {
				n := f.closure.Root.Candidate(s.K.Bits())
				if y = f.closure.Root.Variable(n); !n.HasName(s) {
					goto general
				}
			} else if f.regs.At(in.B).Is(s.Builtin) {
				y = m.delegates[s.Builtin].Guessed(s).Value()
			} else {
				goto general
			}
		found: // *y is the member of b
			if y.MayBeWeak() {
				goto general
			}
			r = f.regs
			r.At(in.C).Copy(r.At(in.B))
			r.At(in.A).Copy(y)
		}

	checkpoint: // the fuel has run out after in
		f.pc, m.thread.frame = in.Next(), f
		return nil, nil
	general:
		f.pc, m.thread.frame = in.Next(), f
		if err := m.thread.step(in); err != nil || m.Fuel <= 0 || m.stepwise {
			return nil, err
		}
	}
}
