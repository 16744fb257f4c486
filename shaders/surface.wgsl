// Draws lit surfaces, unlit lines, flat textures and simulated X-ray absorption. Colours stay in sRGB throughout, as
// egui expects.

struct Uniforms {
    clip_from_world: mat4x4<f32>,
    // The camera's axes in the world; the lights move with them.
    right: vec4<f32>,
    up: vec4<f32>,
    back: vec4<f32>,
    // The clipping plane's normal and offset. Whatever is above the plane is cut away.
    plane: vec4<f32>,
    // Matrix rows that map a point to its lateral offset, anterior offset and ring level, for the sector grid. In a
    // textured layer, the first two give its texture coordinates.
    sector_rows: array<vec4<f32>, 3>,
    gloss: f32,
    tint_offset: u32,
    // Where the sectors' colours start in the tint table.
    sector_offset: u32,
    // What goes into the alpha channel where nothing is outlined; see finish.wgsl.
    plain_mask: f32,
    pixel: f32,
    brightness: f32,
    // How much of the vertex's shadow (`marks.z`) is shown.
    shadow: f32,
    // Where the colour ramp's stops start in the tint table.
    ramp_offset: u32,
    // The sizes at the ramp's two ends (x, y), the index of its last stop (z), and the X-ray absorption per mm (w).
    ramp: vec4<f32>,
    stripes: vec4<f32>,
}

@group(0) @binding(0) var<uniform> uniforms: Uniforms;
// The tint table. Alpha's top bit turns on the outline and the next bit turns on stripes; the other six are the weight
// with which the tint replaces the vertex's own colour.
@group(0) @binding(1) var tints: texture_2d<f32>;
// A textured layer binds its picture as `tints`, and reads it with this sampler.
@group(0) @binding(2) var picture_sampler: sampler;

override HAS_SECTORS = false;
override HAS_RAMP = false;

const TABLE_WIDTH = 2048u;
const TURN = 6.2831853;

struct Varyings {
    @invariant @builtin(position) position: vec4<f32>,
    @location(0) world: vec3<f32>,
    // In the camera's frame.
    @location(1) normal: vec3<f32>,
    @location(2) key: f32,
    @location(3) colour: vec4<f32>,
    @location(4) marks: vec4<f32>,
    @location(5) size: f32,
    // The cosine of the angle between a tube's axis and the line of sight.
    @location(6) lean: f32,
}

@vertex
fn vertex(
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) key: f32,
    @location(3) colour: vec4<f32>,
    @location(4) marks: vec4<f32>,
    @location(5) size: f32,
    // The tube's direction, which is `Vertex::tangent` in Rust.
    @location(6) course: vec4<f32>,
) -> Varyings {
    let seen = vec3(dot(normal, uniforms.right.xyz), dot(normal, uniforms.up.xyz), dot(normal, uniforms.back.xyz));
    let lean = dot(course.xyz, uniforms.back.xyz);
    return Varyings(uniforms.clip_from_world * vec4(position, 1.0), position, seen, key, colour, marks, size, lean);
}

fn look_up(index: u32) -> vec4<f32> {
    return textureLoad(tints, vec2(index % TABLE_WIDTH, index / TABLE_WIDTH), 0);
}

// The colour of the AHA segment at a point: rings of 6, 6 and 4 sectors and a cap, with dark lines between them.
fn sector_colour(world: vec3<f32>) -> vec3<f32> {
    let point = vec4(world, 1.0);
    let planar = vec2(dot(uniforms.sector_rows[0], point), dot(uniforms.sector_rows[1], point));
    let level = dot(uniforms.sector_rows[2], point);
    let ring = u32(clamp(level, 0.0, 3.0));
    let count = select(6.0, 4.0, ring == 2u);
    let around = fract(atan2(planar.y, planar.x) / TURN - select(1.0 / 6.0, 0.125, ring == 2u)) * count;
    let sector = select(6u * ring + u32(around), 16u, ring == 3u);
    let from_spoke = select(abs(around - round(around)) / count * TURN * length(planar), 9.0, ring == 3u);
    let from_ring = abs(level - clamp(round(level), 1.0, 3.0)) / length(uniforms.sector_rows[2].xyz);
    return look_up(uniforms.sector_offset + sector).rgb * (0.35 + 0.65 * smoothstep(0.12, 0.3, min(from_spoke, from_ring)));
}

fn ramp_colour(size: f32) -> vec3<f32> {
    let at = clamp((size - uniforms.ramp.x) / (uniforms.ramp.y - uniforms.ramp.x), 0.0, 0.9999) * uniforms.ramp.z;
    let stop = uniforms.ramp_offset + u32(at);
    return mix(look_up(stop).rgb, look_up(stop + 1u).rgb, fract(at));
}

fn tint_of(key: f32) -> vec4<f32> {
    return look_up(uniforms.tint_offset + u32(max(key, 0.0) + 0.5));
}

fn code_of(tint: vec4<f32>) -> u32 {
    return u32(tint.a * 255.0 + 0.5);
}

fn weight_of(tint: vec4<f32>) -> f32 {
    return f32(code_of(tint) & 63u) / 63.0;
}

fn light(base: vec3<f32>, normal: vec3<f32>, openness: f32) -> vec3<f32> {
    let key = max(dot(normal, vec3(-0.42, 0.58, 0.70)), 0.0);
    let fill = max(dot(normal, vec3(0.62, -0.25, 0.74)), 0.0);
    let facing = clamp(normal.z, 0.0, 1.0);
    let diffuse = 0.40 + 0.50 * key + 0.20 * fill;
    // Glossy things darken towards their edge, which sets them off from a surface of the same colour.
    let edge = 1.0 - (0.12 + 0.42 * uniforms.gloss) * (1.0 - facing) * (1.0 - facing);
    var glint = max(dot(normal, vec3(-0.228, 0.315, 0.921)), 0.0);
    glint *= glint;
    glint *= glint;
    glint *= glint;
    glint *= glint;
    let shine = glint * (0.06 + 0.34 * uniforms.gloss * glint);
    return (base * diffuse * edge * (1.0 + 0.1 * uniforms.gloss) + shine) * openness;
}

fn shade(in: Varyings) -> vec4<f32> {
    var base = in.colour.rgb;
    if HAS_SECTORS {
        base = sector_colour(in.world);
    }
    if HAS_RAMP {
        let unknown = look_up(uniforms.ramp_offset + u32(uniforms.ramp.z) + 1u).rgb;
        base = mix(ramp_colour(in.size), unknown, smoothstep(0.4, 0.6, in.marks.w));
    }
    var mask = uniforms.plain_mask;
    let screen = in.position.xy / uniforms.pixel;
    if in.key > -0.5 {
        let tint = tint_of(in.key);
        let is_striped = (code_of(tint) & 64u) != 0u && fract((screen.x - screen.y) / 13.0) < 0.3;
        base = select(mix(base, tint.rgb, weight_of(tint)), uniforms.stripes.rgb, is_striped);
        mask = select(mask, 1.0, code_of(tint) > 127u);
    }
    let is_hatched = in.marks.x > 0.5 && fract((screen.x + screen.y) / 8.0) < 0.3;
    let is_dotted = in.marks.y > 0.5 && length(fract(screen / 6.0) - 0.5) < 0.27;
    base = select(base, vec3(1.0), is_hatched || is_dotted);
    // Lines have no normal, and are not lit.
    let reach = length(in.normal);
    let openness = in.colour.a * (1.0 - uniforms.shadow * in.marks.z) * uniforms.brightness;
    return vec4(select(base, light(base, in.normal / max(reach, 1e-6), openness), reach > 1e-3), mask);
}

@fragment
fn whole(in: Varyings) -> @location(0) vec4<f32> {
    return shade(in);
}

@fragment
fn pictured(in: Varyings) -> @location(0) vec4<f32> {
    let point = vec4(in.world, 1.0);
    let place = vec2(dot(uniforms.sector_rows[0], point), dot(uniforms.sector_rows[1], point));
    return vec4(textureSampleLevel(tints, picture_sampler, place, 0.0).rgb, 0.0);
}

// The fraction of X-rays transmitted, to be multiplied into the picture. A ray that enters a tube of diameter d travels
// inside it for d times the cosine of its angle to the normal, over the squared sine of its angle to the axis.
@fragment
fn absorbing(in: Varyings) -> @location(0) vec4<f32> {
    let facing = max(in.normal.z, 0.0) / max(length(in.normal), 1e-6);
    let chord = in.size * facing / max(1.0 - in.lean * in.lean, 0.2);
    let tint = tint_of(in.key);
    return vec4(mix(tint.rgb, vec3(1.0), exp(-uniforms.ramp.w * weight_of(tint) * chord)), 0.0);
}

// This is separate from `whole`, because a shader that can discard loses the early depth test.
@fragment
fn trimmed(in: Varyings) -> @location(0) vec4<f32> {
    if dot(uniforms.plane, vec4(in.world, 1.0)) > 0.0 {
        discard;
    }
    return shade(in);
}
