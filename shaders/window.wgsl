// Draws egui's meshes: each vertex's colour times its texture, with no options.

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var picture_sampler: sampler;

struct Varyings {
    @builtin(position) position: vec4<f32>,
    @location(0) place: vec2<f32>,
    @location(1) colour: vec4<f32>,
}

// `share` is the position as a share of the window's width and height, from its top left.
@vertex
fn vertex(@location(0) share: vec2<f32>, @location(1) place: vec2<f32>, @location(2) colour: vec4<f32>) -> Varyings {
    return Varyings(vec4(2.0 * share.x - 1.0, 1.0 - 2.0 * share.y, 0.0, 1.0), place, colour);
}

@fragment
fn fragment(in: Varyings) -> @location(0) vec4<f32> {
    return in.colour * textureSampleLevel(picture, picture_sampler, in.place, 0.0);
}
