class Ball {
	height = 0.0
	speed = 0.0
	bounces = 0

	constructor(height) {
		this.height = height
	}

	function fall(dt) {
		speed -= 9.8 * dt
		height += speed * dt
		if (height < 0) {
			height = 0.0
			speed = -speed
			bounces++
		}
	}
}

balls <- [Ball(1.0), Ball(2.5)]

function update(dt) {
	foreach (ball in balls)
		ball.fall(dt)
}
