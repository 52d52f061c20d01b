//! Sets the linker flags of the Node-API addon.

fn main() {
    napi_build::setup();
}
