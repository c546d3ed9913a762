-- Drizzle cannot describe triggers. As triggers, these also hold for writes that a host app makes itself.
CREATE TRIGGER auth_grants_count_up AFTER INSERT ON auth_grants
WHEN NOT EXISTS (
  SELECT 1 FROM auth_grants WHERE user_id = NEW.user_id AND +role_id = NEW.role_id AND scope <> NEW.scope
)
BEGIN
  UPDATE auth_roles SET user_count = user_count + 1 WHERE id = NEW.role_id;
END;
--> statement-breakpoint
CREATE TRIGGER auth_grants_count_down AFTER DELETE ON auth_grants
WHEN NOT EXISTS (SELECT 1 FROM auth_grants WHERE user_id = OLD.user_id AND +role_id = OLD.role_id)
BEGIN
  UPDATE auth_roles SET user_count = user_count - 1 WHERE id = OLD.role_id;
END;
