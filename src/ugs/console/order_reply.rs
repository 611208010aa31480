//! [`OrderReply`]: the channel on which the flight answers an order that came over HTTP.

use tokio::sync::oneshot;
use ugs_flight::control::Order;

/// Tells the client whether its order was taken.
pub struct OrderReply(pub(super) oneshot::Sender<Result<(), String>>);

impl OrderReply {
    /// `Err` says in plain words why the order was refused.
    pub fn answer(self, outcome: Result<(), String>) {
        let _ = self.0.send(outcome);
    }

    /// Whether the order is dropped once its client has stopped waiting. One that sets drones moving must not do
    /// so late, when nobody expects it.
    pub(super) fn expires(order: &Order) -> bool {
        matches!(
            order,
            Order::Resume | Order::Release { .. } | Order::TakeBack { .. } | Order::Look(_) | Order::EndLook
        )
    }
}
