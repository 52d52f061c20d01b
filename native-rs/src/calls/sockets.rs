//! Sockets. Families, kinds and options are Linux's numbers.

use crate::boundary::{Bytes, Outcome, attempt, borrow, hand_over};
use napi_derive::napi;
use rustix::fd::IntoRawFd;
use rustix::io::{Errno, IoSliceMut, Result};
use rustix::net::{self, AddressFamily, RecvFlags, SendFlags, SocketAddrUnix, SocketFlags, SocketType, sockopt};
use std::mem::MaybeUninit;
use std::net::{IpAddr, SocketAddr};

/// A leading NUL means the abstract namespace.
fn unix_address(path: &[u8]) -> Result<SocketAddrUnix> {
    match path {
        [0, name @ ..] => SocketAddrUnix::new_abstract_name(name),
        _ => SocketAddrUnix::new(path),
    }
}

/// socket(2)
#[napi]
pub fn socket(family: u32, kind: u32) -> Outcome<i32> {
    let family = AddressFamily::from_raw(family as _);
    hand_over(net::socket_with(family, SocketType::from_raw(kind), SocketFlags::CLOEXEC, None))
}

/// socketpair(2)
#[napi(ts_return_type = "Outcome<[number, number]>")]
pub fn socket_pair(family: u32, kind: u32) -> Outcome<Vec<i32>> {
    let family = AddressFamily::from_raw(family as _);
    let ends = net::socketpair(family, SocketType::from_raw(kind), SocketFlags::CLOEXEC, None);
    ends.map(|(one, other)| vec![one.into_raw_fd(), other.into_raw_fd()]).into()
}

/// bind(2) to a path.
#[napi]
pub fn bind_unix(socket: i32, path: Bytes) -> Outcome<()> {
    attempt(|| net::bind(borrow(socket)?, &unix_address(&path)?))
}

/// connect(2) to a path.
#[napi]
pub fn connect_unix(socket: i32, path: Bytes) -> Outcome<()> {
    attempt(|| net::connect(borrow(socket)?, &unix_address(&path)?))
}

/// 4 or 6 for a numeric IP address, and 0 for any other text.
#[napi]
pub fn ip_version(address: String) -> u32 {
    address.parse().map_or(0, |address: IpAddr| if address.is_ipv4() { 4 } else { 6 })
}

/// bind(2) to a numeric IP address and a port.
#[napi]
pub fn bind_inet(socket: i32, address: String, port: u16) -> Outcome<()> {
    attempt(|| net::bind(borrow(socket)?, &SocketAddr::new(address.parse().map_err(|_| Errno::INVAL)?, port)))
}

/// Sets `SO_REUSEADDR`.
#[napi]
pub fn reuse_address(socket: i32) -> Outcome<()> {
    attempt(|| sockopt::set_socket_reuseaddr(borrow(socket)?, true))
}

/// listen(2)
#[napi]
pub fn listen(socket: i32, backlog: i32) -> Outcome<()> {
    attempt(|| net::listen(borrow(socket)?, backlog))
}

/// accept(2). The connection does not block.
#[napi]
pub fn accept(socket: i32) -> Outcome<i32> {
    hand_over(borrow(socket).and_then(|socket| net::accept_with(socket, SocketFlags::CLOEXEC | SocketFlags::NONBLOCK)))
}

/// shutdown(2) of one direction.
#[napi]
pub fn shutdown(socket: i32, writing: bool) -> Outcome<()> {
    attempt(|| net::shutdown(borrow(socket)?, if writing { net::Shutdown::Write } else { net::Shutdown::Read }))
}

/// send(2), never waiting, whatever the descriptor's flags.
#[napi]
pub fn send(socket: i32, data: Bytes) -> Outcome<u32> {
    attempt(|| Ok(net::send(borrow(socket)?, &data, SendFlags::DONTWAIT | SendFlags::NOSIGNAL)? as u32))
}

/// What one `receive` brought.
#[napi(object, object_from_js = false)]
pub struct Received {
    /// Empty at the end of a stream.
    pub data: Bytes,
    /// Passed by `SCM_RIGHTS`, and now the receiver's to close.
    pub descriptors: Vec<i32>,
}

/// recvmsg(2), never waiting.
#[napi]
pub fn receive(socket: i32, limit: u32) -> Outcome<Received> {
    let mut data = vec![0; limit as usize];
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(8))];
    let mut ancillary = net::RecvAncillaryBuffer::new(&mut space);
    attempt(|| {
        let flags = RecvFlags::DONTWAIT | RecvFlags::CMSG_CLOEXEC;
        let message = net::recvmsg(borrow(socket)?, &mut [IoSliceMut::new(&mut data)], &mut ancillary, flags)?;
        data.truncate(message.bytes);
        let mut descriptors = Vec::new();
        for message in ancillary.drain() {
            if let net::RecvAncillaryMessage::ScmRights(passed) = message {
                descriptors.extend(passed.map(IntoRawFd::into_raw_fd));
            }
        }
        Ok(Received { data: Bytes(data), descriptors })
    })
}

/// A socket's family and kind; ENOTSOCK for anything else.
#[napi(ts_return_type = "Outcome<[family: number, kind: number]>")]
pub fn describe_socket(socket: i32) -> Outcome<Vec<u32>> {
    attempt(|| {
        let socket = borrow(socket)?;
        Ok(vec![sockopt::socket_domain(socket)?.as_raw().into(), sockopt::socket_type(socket)?.as_raw()])
    })
}
