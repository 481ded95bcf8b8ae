package engine

import (
	"math"

	"golang.org/x/exp/constraints"
)

// run runs the machine until the latest entry frame returns.
func (m *Machine) run() (Value, error) {
	switch {
	case !m.Model.Int32 && !m.Model.Double:
		return loop[int64, float32](m)
	case !m.Model.Int32:
		return loop[int64, float64](m)
	case !m.Model.Double:
		return loop[int32, float32](m)
	}
	return loop[int32, float64](m)
}

// resume is run, after a start that ended in err.
func (m *Machine) resume(err error) (Value, error) {
	if result, done, err := m.settle(err); done {
		return result, err
	}
	return m.run()
}

// settle deals with what the general path has returned, and with the limits. It
// reports whether the run is over.
func (m *Machine) settle(err error) (result Value, done bool, _ error) {
	if err == nil {
		err = m.checkpoint()
	}
	if err != nil && signalOf(err) != signalDone {
		if err = m.unwind(err); err == nil && m.fuel <= 0 {
			return m.settle(nil) // what was caught may have used the fuel
		}
	}
	if signalOf(err) == signalDone {
		return m.takeResult(), true, nil
	}
	return Value{}, err != nil, err
}

// source returns the operand r of in, which may be its constant.
func (in *instr) source(regs *Value, r reg) *Value {
	if r == constReg {
		return &in.k
	}
	return regs.at(r)
}

// jump returns the instruction before in's target. Each turn of the loop begins
// by stepping forward, which spares most cases a second branch.
func (in *instr) jump() *instr { return in.target().previous() }

func (in *instr) branch(taken bool) *instr {
	if taken {
		return in.jump()
	}
	return in
}

func intOrder(x, y *Value) order {
	if int64(x.bits) < int64(y.bits) {
		return less
	} else if x.bits == y.bits {
		return equal
	}
	return greater
}

// toFloat converts a number to the model's floats.
func toFloat[F constraints.Float](v *Value) F {
	if v.ref == &tags[KindInt] {
		return F(int64(v.bits))
	}
	return F(math.Float64frombits(v.bits))
}

// loop is the dispatch loop, compiled once for each number model.
//
// Each case runs the common case of one fast form and continues. Otherwise it
// changes nothing and leaves the switch, and step runs the instruction in full.
// Work that several cases share is in the labelled blocks after the switch.
//
// Two rules keep it fast. The inner loop calls only what Go inlines, since a
// real call would make every case spill its registers. And the function stays
// small enough for Go to inline into it at all; TestLoopMakesNoCalls checks.
//
//nolint:gocritic // if-else chains here are ordered by how often they hold
func loop[I constraints.Signed, F constraints.Float](m *Machine) (Value, error) {
	for {
		f := m.thread.frame
		in, r := f.pc, f.regs
		var x, y, dst *Value
		var outcome order
		var err error
		if m.stepwise {
			goto general
		}
		for in = in.previous(); ; {
			in = in.advance()
			switch in.fast {
			case fastNone, fastLast:
				goto general
			case fastSkip:
			case fastLoad:
				r.at(in.a).copy(&in.k)
			case fastLoadNulls:
				for i := range reg(in.x) {
					r.at(in.d+i*nextReg).set(0, nil)
				}
			case fastMoveMove:
				r.at(in.a).copy(r.at(in.b))
				in = in.next()
				fallthrough
			case fastMove:
				r.at(in.a).copy(r.at(in.b))
			case fastRoot:
				r.at(in.a).set(objectBits, &f.closure.root.header)
			case fastBase:
				if f.closure.base == nil {
					goto general
				}
				r.at(in.a).set(objectBits, &f.closure.base.header)
			case fastGetOuter:
				r.at(in.a).copy(f.closure.outers[in.x].value)
			case fastSetOuter:
				dst, y = f.closure.outers[in.x].value, r.at(in.b)
				goto assign

			case fastAdd:
				if x, y = r.at(in.b), r.at(in.c); x.isInt() && y.isInt() {
					r.at(in.a).setInt(int64(I(x.bits + y.bits)))
				} else if x.isFloat() && y.isFloat() {
					r.at(in.a).setFloat(float64(F(x.float() + y.float())))
				} else {
					goto anyArith
				}
			case fastSub:
				if x, y = r.at(in.b), r.at(in.c); x.isInt() && y.isInt() {
					r.at(in.a).setInt(int64(I(x.bits - y.bits)))
				} else if x.isFloat() && y.isFloat() {
					r.at(in.a).setFloat(float64(F(x.float() - y.float())))
				} else {
					goto anyArith
				}
			case fastMul:
				if x, y = r.at(in.b), r.at(in.c); x.isInt() && y.isInt() {
					r.at(in.a).setInt(int64(I(x.bits * y.bits)))
				} else if x.isFloat() && y.isFloat() {
					r.at(in.a).setFloat(float64(F(x.float() * y.float())))
				} else {
					goto anyArith
				}
			case fastAddInt:
				if x = r.at(in.b); !x.isInt() {
					goto anyArith
				}
				r.at(in.a).setInt(int64(I(x.bits + in.k.bits)))
			case fastSubInt:
				if x = r.at(in.b); !x.isInt() {
					goto anyArith
				}
				r.at(in.a).setInt(int64(I(x.bits - in.k.bits)))
			case fastMulInt:
				if x = r.at(in.b); !x.isInt() {
					goto anyArith
				}
				r.at(in.a).setInt(int64(I(x.bits * in.k.bits)))
			case fastModInt:
				if x = r.at(in.b); !x.isInt() || int64(x.bits) < 0 {
					goto anyArith
				}
				r.at(in.a).setInt(int64(x.bits % in.k.bits))
			case fastArith:
				goto anyArith
			case fastAndInt:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				r.at(in.a).setInt(int64(x.bits & in.k.bits))
			case fastShiftRightInt:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				r.at(in.a).setInt(int64(x.bits) >> (in.k.bits & 31))
			case fastBitwise:
				if x, y = in.source(r, in.b), in.source(r, in.c); !x.isInt() || !y.isInt() {
					goto general
				}
				r.at(in.a).setInt(int64(I(bitwise(in.mode, x.bits, y.bits, widthOf[I]()))))
			case fastPostIncrement:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				r.at(in.a).copy(x)
				fallthrough
			case fastIncrement:
				if x = r.at(in.b); !x.isInt() {
					goto general
				}
				x.bits = uint64(I(x.bits) + I(in.delta))
			case fastNegate:
				if x = r.at(in.b); x.isInt() {
					r.at(in.a).setInt(int64(-I(x.bits)))
				} else if x.isFloat() {
					r.at(in.a).setFloat(-x.float())
				} else {
					goto general
				}
			case fastNot:
				r.at(in.a).setBool(!r.at(in.b).Truth())
			case fastThreeWay:
				if x, y = r.at(in.b), r.at(in.c); !x.isInt() || !y.isInt() {
					goto general
				}
				r.at(in.a).setInt(int64(intOrder(x, y)>>1) - 1)
			case fastInstanceOf:
				if x, y = r.at(in.b), r.at(in.c); !x.is(KindInstance) || &x.instance().class.header != y.ref {
					goto general
				}
				r.at(in.a).setBool(true)
			case fastEqual:
				goto equality
			case fastCompare:
				goto compare

			case fastJump:
				in = in.jump()
			case fastLoop:
				m.fuel -= int64(in.k.bits)
				if in = in.jump(); m.fuel <= 0 {
					goto checkpoint
				}
			case fastLoopTest:
				m.fuel -= int64(in.k.bits)
				if in = in.jump(); m.fuel <= 0 {
					goto checkpoint
				}
				in = in.next()
				if x, y = r.at(in.b), in.source(r, in.c); !x.isInt() || !y.isInt() {
					goto compare
				}
				in = in.branch(intOrder(x, y)&in.mode != 0)
			case fastCountTo:
				test := in.next().target()
				if x, y = r.at(in.b), test.source(r, test.c); !x.isInt() {
					goto general
				}
				if x.bits = uint64(I(x.bits) + I(in.delta)); !y.isInt() {
					continue
				}
				m.fuel -= int64(in.next().k.bits)
				if in = test.branch(intOrder(x, y)&test.mode != 0); m.fuel <= 0 {
					goto checkpoint
				}
			case fastJumpIfFalse: // Truth is written out, or Go would compute a bool and then test it
				if x = r.at(in.b); x.bits == 0 || x.bits == negativeZero && x.isFloat() {
					in = in.jump()
				}
			case fastJumpIfTrue:
				if x = r.at(in.b); x.bits != 0 && (x.bits != negativeZero || !x.isFloat()) {
					in = in.jump()
				}
			case fastAndOr:
				if x = r.at(in.b); x.Truth() == (in.op == opOr) {
					r.at(in.a).copy(x)
					in = in.jump()
				}
			case fastJumpEqualConst:
				if x = r.at(in.b); x.bits != in.k.bits && !x.isFloat() {
					break
				} else if *x != in.k {
					goto equality
				}
				in = in.jump()
			case fastJumpUnequalConst:
				if x = r.at(in.b); x.bits != in.k.bits && !x.isFloat() {
					in = in.jump()
				} else if *x != in.k {
					goto equality
				}
			case fastJumpLess:
				if x, y = r.at(in.b), r.at(in.c); !x.isInt() || !y.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) < int64(y.bits))
			case fastJumpNotLess:
				if x, y = r.at(in.b), r.at(in.c); !x.isInt() || !y.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) >= int64(y.bits))
			case fastJumpGreater:
				if x, y = r.at(in.b), r.at(in.c); !x.isInt() || !y.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) > int64(y.bits))
			case fastJumpNotGreater:
				if x, y = r.at(in.b), r.at(in.c); !x.isInt() || !y.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) <= int64(y.bits))
			case fastJumpLessInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) < int64(in.k.bits))
			case fastJumpNotLessInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) >= int64(in.k.bits))
			case fastJumpGreaterInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) > int64(in.k.bits))
			case fastJumpNotGreaterInt:
				if x = r.at(in.b); !x.isInt() {
					goto compare
				}
				in = in.branch(int64(x.bits) <= int64(in.k.bits))

			case fastLoopForEach:
				m.fuel -= int64(in.k.bits)
				if in = in.jump(); m.fuel <= 0 {
					goto checkpoint
				}
				in = in.next()
				fallthrough
			case fastForEach:
				x, dst = r.at(in.b), r.at(in.d)
				position := dst.at(2 * nextReg)
				i := position.bits
				if x.IsNull() || !position.isInt() && !position.IsNull() {
					goto general
				}
				switch x.ref.kind {
				case KindArray:
					items := x.array().items
					if i >= uint64(len(items)) {
						in = in.jump()
						continue
					} else if items[i].bits == weakBits {
						goto general
					}
					dst.at(nextReg).copy(&items[i])
					dst.setInt(int64(i))
				case KindString:
					if i >= uint64(x.textLen()) {
						in = in.jump()
						continue
					}
					dst.at(nextReg).setInt(x.char(i))
					dst.setInt(int64(i))
				case KindTable:
					var n *node
					if n, i = x.table().nearby(i); n == nil || n.value.bits == weakBits {
						goto general
					}
					dst.copy(&n.key)
					dst.at(nextReg).copy(&n.value)
				default:
					goto general
				}
				position.setInt(int64(i + 1))
				in = in.next()
			case fastPostForEach:
				if x = r.at(in.b); !x.is(KindGenerator) || x.generator().Dead() {
					goto general
				}

			case fastGetItem:
				y = &in.k
				goto index
			case fastGetIndex:
				y = r.at(in.c)
				goto index
			case fastLoadSetIndex:
				r.at(in.a).copy(&in.k)
				in = in.next()
				fallthrough
			case fastSetIndex:
				if x, y = r.at(in.b), in.source(r, in.c); !x.is(KindArray) || !y.isInt() || y.bits >= uint64(len(x.array().items)) {
					goto entry
				}
				dst = &x.array().items[y.bits]
				goto write
			case fastNewSlot:
				if x, y = r.at(in.b), in.source(r, in.c); !x.is(KindTable) || !y.isInt() && (!y.is(KindString) || y.textLen() >= bytesPerStep) {
					goto entry
				}
				if dst = x.table().tryAdd(y); dst == nil {
					goto entry
				}
				goto write
			case fastExists:
				if x, y = r.at(in.b), in.source(r, in.c); !x.is(KindTable) || y.IsNull() || y.isFloat() {
					goto general
				}
				n := x.table().candidate(y.bits)
				if n.key != *y && !x.table().rulesOut(n, y.bits) {
					goto general
				}
				r.at(in.a).setBool(n.key.bits == y.bits)
			case fastAppend:
				if !r.at(in.b).tryAppend(in.source(r, in.c)) {
					goto general
				}

			case fastGetField:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasField(in) {
					goto member
				}
				if y = x.instance().field(in.x); y.bits == weakBits {
					goto general
				}
				r.at(in.a).copy(y)
			case fastGetSlot:
				if x = r.at(in.b); !x.is(KindTable) || !x.table().hasSlot(in) {
					goto member
				}
				if y = &x.table().nodes[in.x].value; y.bits == weakBits {
					goto general
				}
				r.at(in.a).copy(y)
			case fastMethod:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasMethod(in) {
					goto member
				}
				y = &x.instance().class.methods[in.x].value
				r.at(in.d).copy(x)
				r.at(in.a).copy(y)
			case fastSlotMethod:
				if x = r.at(in.b); !x.is(KindTable) || !x.table().hasSlot(in) {
					goto member
				}
				y = &x.table().nodes[in.x].value
				goto found
			case fastLen:
				if x = r.at(in.b); x.is(KindArray) {
					m.fuel--
					length := x.array().Len()
					r.at(in.d).copy(x)
					r.at(in.a).setInt(int64(length))
					in = in.next()
					break
				}
				fallthrough
			case fastBuiltin:
				if x = r.at(in.b); !x.is(Kind(in.mode)) {
					goto member
				}
				y = &m.delegates[in.mode].nodes[in.x].value
				goto found
			case fastMember:
				x = r.at(in.b)
				goto member
			case fastSetField:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasField(in) {
					goto general
				}
				dst, y = x.instance().field(in.x), r.at(in.d)
				goto assign
			case fastSetSlot:
				if x, y = r.at(in.b), &in.k; !x.is(KindTable) || !x.table().hasSlot(in) {
					goto entry
				}
				dst, y = &x.table().nodes[in.x].value, r.at(in.d)
				goto assign
			case fastUpdateField:
				if x = r.at(in.b); !x.is(KindInstance) || !x.instance().class.hasField(in) {
					goto general
				}
				dst = x.instance().field(in.x)
				goto update
			case fastUpdateSlot:
				if x, y = r.at(in.b), &in.k; !x.is(KindTable) || !x.table().hasSlot(in) {
					goto entry
				}
				dst = &x.table().nodes[in.x].value
				goto update

			case fastLoadCall, fastMoveCall:
				r.at(in.a).copy(in.source(r, in.b))
				in = in.next()
				fallthrough
			case fastCall:
				if x = r.at(in.b); !x.is(KindClosure) {
					goto intrinsic
				}
				c, args := x.closure(), r.at(in.c)
				if f == m.thread.lastFrame || !m.thread.fits(c.fn, in, args) {
					goto general
				}
				if c.env != nil {
					args.set(objectBits, c.env)
				}
				f.pc = in.next()
				f = f.above()
				f.regs, f.closure, f.link = args, c, link{target: in.a}
				in, r = c.fn.entry.previous(), args
				if m.fuel -= c.fn.cost; m.fuel <= 0 {
					goto checkpoint
				}
			case fastTailCall:
				if x = r.at(in.b); !x.is(KindClosure) {
					goto intrinsic
				}
				c := x.closure()
				if c.env != nil || f.flags&(frameCaptured|frameTraps) != 0 || !m.thread.fits(c.fn, in, r) {
					goto general
				}
				for i := range reg(in.x) {
					r.at(i * nextReg).copy(r.at(in.c + i*nextReg))
				}
				f.closure, in = c, c.fn.entry.previous()
				if m.fuel -= c.fn.cost; m.fuel <= 0 {
					goto checkpoint
				}
			case fastReturn:
				x = in.source(r, in.b)
				if f.flags != 0 {
					if f.flags&^(framePins|frameReports) != 0 {
						goto general
					}
					if m.thread.pinned--; f.flags&frameEntry != 0 {
						m.thread.frame = f.below()
						return *x, nil
					}
				}
				target := f.target
				f = f.below()
				in, r = f.pc.previous(), f.regs
				if target != noReg {
					r.at(target).copy(x)
				}
			case fastPushTrap:
				if !m.thread.tryPushTrap(f, in) {
					goto general
				}
			case fastPopTrap:
				if in.x != 1 || !m.thread.tryPopTrap(f) {
					goto general
				}
			default:
				goto general
			}
			continue

		write: // set or update the variable dst
			if in.op < opSet {
				goto update
			}
			y = r.at(in.d)
		assign: // *dst = *y, which is also the result
			dst.copy(y)
			if in.a != noReg {
				r.at(in.a).copy(y)
			}
			continue

		update: // the variable dst, in place
			if in.d != noReg {
				x, y = dst, r.at(in.d)
				goto arith
			}
			if !dst.isInt() {
				goto general
			}
			{
				old := dst.bits
				dst.bits = uint64(I(old) + I(in.delta))
				if in.op != opPostfix {
					old = dst.bits
				}
				if in.a != noReg {
					r.at(in.a).setInt(int64(old))
				}
			}
			continue

		anyArith:
			x, y, dst = in.source(r, in.b), in.source(r, in.c), r.at(in.a)
		arith: // *dst = *x mode *y
			if op := metamethod(in.mode); x.isInt() && y.isInt() {
				if op >= metaDiv && int64(y.bits) <= 0 {
					goto general
				}
				dst.setInt(int64(I(intArith(op, int64(x.bits), int64(y.bits)))))
			} else if x.IsNumber() && y.IsNumber() && op != metaModulo {
				dst.setFloat(float64(floatArith(op, toFloat[F](x), toFloat[F](y))))
			} else {
				goto general
			}
			if in.op == opUpdate && in.a != noReg {
				r.at(in.a).copy(dst)
			}
			continue

		equality:
			x, y, outcome = r.at(in.b), in.source(r, in.c), greater
			if x.isFloat() || y.isFloat() {
				if x.IsNumber() && y.IsNumber() && toFloat[F](x) == toFloat[F](y) {
					outcome = equal
				}
			} else if *x == *y {
				outcome = equal
			} else if x.bits == y.bits && x.is(KindString) {
				goto general
			}
			goto decided

		compare:
			if x, y = r.at(in.b), in.source(r, in.c); x.isInt() && y.isInt() {
				outcome = intOrder(x, y)
			} else if !x.IsNumber() || !y.IsNumber() {
				goto general
			} else if a, b := toFloat[F](x), toFloat[F](y); a < b {
				outcome = less
			} else if a > b {
				outcome = greater
			} else if *x == *y || a == b && x.ref != y.ref {
				outcome = equal
			} else {
				goto general
			}
		decided: // store or jump by outcome
			if in.a == noReg {
				in = in.branch(outcome&in.mode != 0)
				continue
			}
			r.at(in.a).setBool(outcome&in.mode != 0)
			continue

		index: // read b[*y]
			if x = r.at(in.b); x.is(KindArray) && y.isInt() && y.bits < uint64(len(x.array().items)) {
				y = &x.array().items[y.bits]
				goto found
			}
			if x.is(KindString) && y.isInt() && y.bits < uint64(x.textLen()) && in.d == noReg {
				r.at(in.a).setInt(x.char(y.bits))
				continue
			}
		entry: // read or write (*x)[*y], if *x is a table that has it
			if !x.is(KindTable) || y.IsNull() {
				goto general
			} else if n := x.table().candidate(y.bits); n.key != *y {
				goto general
			} else if dst = &n.value; in.op <= opMethod {
				y = dst
				goto found
			}
			goto write

		member: // read the name k from *x, without a good guess
			switch x.Kind() {
			case KindInstance, KindClass:
				var class *Class
				if x.ref.kind == KindInstance {
					class = x.instance().class
				} else {
					class = x.class()
				}
				n := class.members.candidate(in.k.bits)
				if n.key == in.k {
					if position, isField := memberPosition(n.value); !isField {
						y = &class.methods[position].value
					} else if x.ref.kind == KindInstance {
						y = x.instance().field(position)
					} else {
						goto general
					}
					goto found
				}
				if !class.members.rulesOut(n, in.k.bits) || class.metamethods[metaGet] != nil {
					goto general
				}
			case KindTable:
				for link := x.table(); link != nil; link = link.delegate {
					n := link.candidate(in.k.bits)
					if n.key == in.k {
						y = &n.value
						goto found
					}
					if !link.rulesOut(n, in.k.bits) {
						goto general
					}
					if getBits := metamethodNames[metaGet].bits; link != x.table() {
						if m.fuel--; m.fuel <= 0 || !link.rulesOut(link.candidate(getBits), getBits) {
							goto general
						}
					}
				}
			default:
				goto general
			}
			if Kind(in.mode) == r.at(in.b).ref.kind {
				y = &m.delegates[in.mode].nodes[in.x].value
			} else if n := f.closure.root.candidate(in.k.bits); n.key == in.k && in.b == 0 && in.delta == 0 {
				y = &n.value
			} else {
				goto general
			}
		found: // *y is the member of b
			if y.bits == weakBits {
				goto general
			}
			if in.d != noReg {
				r.at(in.d).copy(r.at(in.b))
			}
			r.at(in.a).copy(y)
			continue

		intrinsic: // call *x, if it is a library function with a short common case
			if !x.is(KindNative) || in.x > 2 {
				goto general
			}
			{
				var result Value
				// last is the argument of a function, or the this of a method.
				switch this, last := r.at(in.c), r.at(in.c+reg(in.x-1)*nextReg); x.native().intrinsic(in.x) {
				case IntrinsicLen:
					if result = this.length(); result.IsNull() {
						goto general
					}
				case IntrinsicAppend:
					if result = *this; !this.tryAppend(last) {
						goto general
					}
				case IntrinsicToFloat:
					if !last.IsNumber() {
						goto general
					}
					result = Float(float64(toFloat[F](last)))
				case IntrinsicToInteger:
					if !last.isFloat() || !(math.Abs(last.float()) < math.MaxInt32) {
						goto general
					}
					result = Int(int64(last.float()))
				case IntrinsicAbs:
					if !last.isInt() {
						goto general
					}
					result = Int(int64(max(I(last.bits), -I(last.bits))))
				case IntrinsicFabs:
					if !last.isFloat() {
						goto general
					}
					result = Float(math.Abs(last.float()))
				case IntrinsicSqrt:
					if !last.IsNumber() || int64(last.bits) < 0 {
						goto general
					}
					result = Float(float64(F(math.Sqrt(float64(toFloat[F](last))))))
				default:
					goto general
				}
				m.fuel--
				if in.a != noReg {
					r.at(in.a).set(result.bits, result.ref)
				}
			}
		}

	checkpoint: // the fuel has run out after in
		f.pc, m.thread.frame = in.next(), f
		goto settle
	general:
		f.pc, m.thread.frame = in.next(), f
		if m.detours--; m.detours < 0 {
			m.setFuel(0)
		}
		if m.stepwise {
			err = m.thread.stepTraced(in)
		} else {
			err = m.thread.step(in)
		}
	settle:
		if err != nil || m.fuel <= 0 {
			if result, done, err := m.settle(err); done {
				return result, err
			}
		}
	}
}
